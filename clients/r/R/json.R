# JSON is written here, since jsonlite rounds numbers and cannot tell a list of one from a value.

thresholds_by_look <- c("futility_by_look", "futility_estimates")
array_fields <- c("looks", "values", "spending_times", "percent", thresholds_by_look)

to_json <- function(x, name = "body") {
  if (inherits(x, "gslond_json")) return(unclass(x))
  if (is.data.frame(x)) x <- rows_of(x, keep = \(cell) is.numeric(cell) || !is_absent(cell))
  if (is.matrix(x) && length(x) > 1) x <- unname(asplit(x, 1))
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (is.null(x)) {
    "null"
  } else if (is.list(x) && !is.null(names(x))) {
    values <- vapply(seq_along(x), \(i) to_json(x[[i]], names(x)[i]), "")
    members <- sprintf("%s:%s", json_strings(names(x)), values)
    paste0("{", paste(members, collapse = ","), "}")
  } else if (is.list(x)) {
    json_array(vapply(x, to_json, "", name = paste0(name, "[]")))
  } else if (length(x) != 1 || name %in% array_fields) {
    json_array(json_values(x, name))
  } else {
    json_values(x, name)
  }
}

json_array <- function(items) paste0("[", paste(items, collapse = ","), "]")

json_values <- function(x, name) {
  if (inherits(x, "POSIXct")) x <- as_day(x, name)
  text <- as_text(x, name)
  if (!is.numeric(x) && !is.logical(x)) text <- json_strings(text)
  replace(text, is.na(x), "null")
}

json_strings <- function(text) {
  vapply(text, jsonlite::toJSON, "", auto_unbox = TRUE, USE.NAMES = FALSE)
}

# Spreadsheet readers give days as midnights. Any other time's day depends on a time zone.
as_day <- function(time, name) {
  if (any(format(time, "%H%M%S") != "000000", na.rm = TRUE)) {
    bad_input("`", name, "` is a time of day; give a Date.")
  }
  format(time, "%Y-%m-%d")
}

as_text <- function(x, name) {
  if (is.numeric(x)) {
    if (any(is.nan(x) | is.infinite(x))) {
      bad_input("`", name, "` holds NaN or an infinity; check how it was computed.")
    }
    sprintf("%.17g", as.double(x))
  } else if (is.logical(x)) {
    tolower(x)
  } else if (inherits(x, "Date")) {
    format(x, "%Y-%m-%d")
  } else if (inherits(x, "POSIXt")) {
    format(as.POSIXct(x), "%Y-%m-%dT%H:%M:%OS6Z", tz = "UTC")
  } else if (is.character(x) || is.factor(x)) {
    as_utf8(as.character(x))
  } else {
    bad_input("`", name, "` is a ", class(x)[1], "; give numbers, text or dates.")
  }
}

# In the C locale of a scheduled job, enc2utf8() alone would spell an accent as "<c3><a9>".
as_utf8 <- function(text) {
  foreign <- Encoding(text) == "unknown" & is.na(iconv(text, "", "UTF-8")) & validUTF8(text)
  if (any(foreign)) Encoding(text)[foreign] <- "UTF-8"
  enc2utf8(text)
}

is_absent <- function(x) is.atomic(x) && length(x) == 1 && is.na(x) && !is.nan(x)

rows_of <- function(table, keep = \(cell) !is.null(cell) && !is_absent(cell)) {
  cell <- function(column, i) {
    if (is.data.frame(column)) {
      nested <- rows_of(column[i, , drop = FALSE], keep)[[1]]
      if (length(nested)) nested else NA
    } else if (is.matrix(column)) {
      column[i, ]
    } else {
      column[[i]]
    }
  }
  lapply(seq_len(nrow(table)), \(i) Filter(keep, lapply(table, cell, i)))
}

# Drops each NA, at any depth. Among thresholds by look, it stands for a look with none.
given <- function(x) {
  if (is.data.frame(x)) x <- rows_of(x)
  if (!is.list(x) || inherits(x, "POSIXlt")) return(x)
  x <- lapply(x, given)
  if (is.null(names(x))) return(x)
  if (is.list(x[["outcomes"]])) x$outcomes <- as_outcomes(x$outcomes)
  x[!vapply(x, is_absent, NA) | names(x) %in% thresholds_by_look]
}

# One outcome may stand alone, and a list of several may have names.
as_outcomes <- function(x) if ("name" %in% names(x)) list(x) else unname(x)

fields <- function(...) {
  found <- list(...)
  names(found) <- names(found) %||% character(length(found))
  if (!all(nzchar(names(found)))) bad_input("Name each field, as in `look = 1`.")
  given(found)
}
