# The function that the manual gave before the package. People's scripts hold it as it is.

exact <- function(x) {
  digits <- lapply(ifelse(is.na(x), "null", sprintf("%.17g", x)), structure, class = "json")
  if (length(x) == 1) digits[[1]] else unname(digits)
}

gslond <- function(path, body = NULL, ..., verb = if (is.null(body)) "GET" else "POST") {
  if (is.list(body) && !inherits(body, "form_file")) {
    body <- rapply(body, exact, classes = "numeric", how = "replace")
    body <- jsonlite::toJSON(body, auto_unbox = TRUE, json_verbatim = TRUE, null = "null")
  }
  response <- httr::VERB(
    verb, paste0(Sys.getenv("URL"), "/v1/", path),
    httr::add_headers(Authorization = paste("Bearer", Sys.getenv("TOKEN"))),
    body = body, query = list(...)
  )
  answer <- jsonlite::fromJSON(httr::content(response, "text", encoding = "UTF-8"))
  if (httr::http_error(response)) stop(answer$detail, call. = FALSE)
  for (text in unlist(c(answer$warnings, answer$decisions$warnings))) warning(text, call. = FALSE)
  invisible(answer)
}
