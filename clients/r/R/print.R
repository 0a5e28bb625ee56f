figure <- function(x) vapply(x, format, "", digits = 3)

wrapped <- function(text) paste(strwrap(text), collapse = "\n")

say <- function(...) writeLines(strwrap(paste0(...)))

say_list <- function(heading, items) {
  writeLines(c(heading, strwrap(paste("-", if (length(items)) items else "Nothing."), exdent = 2)))
}

say_if_unstored <- function(x) {
  if (isTRUE(x[["dry_run"]])) {
    say("Dry run: nothing was stored.")
  } else if (isFALSE(x[["stored"]])) {
    say("Already on record: nothing new was stored.")
  }
}

# The data keep the API's names, in which "rejected" is the hypothesis of no effect.
in_words <- function(status, endpoint = NULL) {
  no_effect <- if (is_ratio(endpoint$measure %||% "")) 1 else 0
  margin <- endpoint$margin %||% no_effect
  allows_worse <- if (identical(endpoint$benefit, "lower")) margin > no_effect else margin < no_effect
  claim <- if (allows_worse) "non-inferiority" else "efficacy"
  switch(status, rejected = paste("shows", claim), retained = paste("does not show", claim), paste("is", status))
}

# Each figure is rounded by itself, since one column can hold both 0.3 and 1e-9.
show_table <- function(table) {
  if (!nrow(table)) return()
  table <- Filter(\(column) !all(is.na(column)), as.data.frame(table))
  table[] <- lapply(table, \(x) ifelse(is.na(x), "", if (is.numeric(x)) figure(x) else x))
  cat("\n")
  print(table, row.names = FALSE)
  outcomes <- table[intersect(names(table), c("status", "released", "decision", "old_decision", "new_decision"))]
  if ("rejected" %in% unlist(outcomes)) say("rejected: the null hypothesis is, so the treatment did well.")
}

main_figures <- c(
  arm = "arm", look = "look", information = "information_fraction", estimate = "estimate", z = "z",
  weighted_z = "weighted_z", boundary_z = "boundary_z", level = "nominal_level",
  decision = "decision"
)

show_figures <- function(decisions, columns = main_figures) {
  show_table(stats::setNames(decisions[columns], names(columns)))
}

#' @export
print.gslond_decisions <- function(x, ...) {
  if (!nrow(x) || !all(c(main_figures, "explanation") %in% names(x))) return(NextMethod())
  say_if_unstored(list(dry_run = any(x$dry_run), stored = !all(x$already_recorded)))
  say(paste(x$explanation, collapse = "\n\n"))
  show_figures(x)
  invisible(x)
}

#' @export
print.gslond_trial <- function(x, ...) {
  say_if_unstored(x)
  say(x$title, " (", x$id, "): ", x$design$procedure, " at one-sided alpha ", x$design$alpha, ".")
  say(x$guarantee)
  if (!is.null(x$registration_hash)) writeLines(paste("Registration:", x$registration_hash))
  show_table(x$arms)
  invisible(x)
}

#' @export
print.gslond_arm <- function(x, ...) {
  say_if_unstored(x)
  level <- x$why_level %||% paste0("Its level is ", figure(x$nominal_level), ".")
  status <- in_words(x$status, x$latest$endpoint)
  say(x$label %||% x$id, " is arm ", x$position, ", and ", status, ". ", level)
  if (!is.null(x$analyses)) show_figures(x$analyses, main_figures[-1])
  show_table(x$boundaries)
  if (length(power <- unlist(x[["conditional_power"]]))) {
    under <- paste(figure(power), sub("_", " the ", names(power)), collapse = ", ")
    cat("\n")
    say("Conditional power: ", under, sprintf(" (%s)", x$conditional_power_assumes), ".")
  }
  invisible(x)
}

#' @export
print.gslond_correction <- function(x, ...) {
  say_if_unstored(x)
  for (explanation in x$corrected$explanation) say(explanation)
  if (x$stored || x$dry_run) say("Decisions that change: ", nrow(x$changed_decisions), ".")
  show_table(x$changed_decisions)
  invisible(x)
}

#' @export
print.gslond_agenda <- function(x, ...) {
  harm <- ifelse(x$awaiting$points_to_harm, " Its result points to harm.", "")
  say_list("Awaiting the committee:", sprintf("%s. %s%s", x$awaiting$arm, x$awaiting$state, harm))
  tasks <- sprintf("%s: %s. %s", x$to_do$arm, x$to_do$task, x$to_do$reason)
  say_list("For the statistician:", tasks)
  say_list("Other changes:", x$changes)
  invisible(x)
}
