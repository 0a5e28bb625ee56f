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

# Each outcome has a table of its own, under its name, so that no column mixes two of them.
show_by_outcome <- function(results, role, columns) {
  measure <- sprintf(": %s, %s is better", sub("_", " ", results$measure), results$benefit)
  heading <- ifelse(is.na(results$outcome), role, paste0(results$outcome, " (", role, ")", measure))
  for (each in unique(heading)) {
    if (each != "the endpoint") {
      cat("\n")
      say(each, ".")
    }
    show_figures(results[heading == each, ], columns)
  }
}

show_looks <- function(looks, columns = main_figures) show_by_outcome(looks, "the endpoint", columns)

named <- function(...) stats::setNames(nm = c(...))

plain_figures <- c(named("estimate", "ci_lower", "ci_upper"), p_for_benefit = "p_value")
outcome_figures <- c(named("arm", "stage"), plain_figures, named("decision"))
follow_up_figures <- c(named("arm", "follow_up"), information = "information_fraction", plain_figures)

show_outcomes <- function(results, columns = outcome_figures) {
  show_by_outcome(results, "not the endpoint", columns)
  unheeded <- results[results$decision == "describes" & results$by_its_rules %in% "harmful", ]
  for (each in rows_of(unheeded)) {
    say(each$arm, " meets the harm rule at stage ", each$stage, " of ", each$outcome, ", but was not open.")
  }
}

show_follow_ups <- function(results, columns = follow_up_figures) {
  show_by_outcome(results, "the endpoint, after the stop", columns)
  for (each in rows_of(results)) {
    subject <- paste("Follow-up", each$follow_up, "of", each$arm)
    if (each$weaker_than_boundary) {
      say(subject, " is weaker than the boundary that the arm crossed. The decision stands.")
    }
    if (is.null(each$adjusted_p_value)) next
    estimate <- sprintf(
      "estimate %s (95%% interval %s to %s), ",
      figure(each$adjusted_estimate), figure(each$adjusted_ci_lower), figure(each$adjusted_ci_upper)
    )
    say(
      subject, ", adjusted for the looks (approximate): ", estimate, "one-sided p ",
      figure(each$adjusted_p_value), "."
    )
  }
}

# A selection of its columns, or one with no rows, prints as any data frame.
is_whole <- function(x, table) nrow(x) && all(names(table(list())) %in% names(x))

say_if_all_unstored <- function(x) {
  say_if_unstored(list(dry_run = any(x$dry_run), stored = !all(x$already_recorded)))
}

#' @export
print.gslond_decisions <- function(x, ...) {
  others <- Filter(NROW, attributes(x)[c("outcome_results", "follow_ups")])
  if (!is_whole(x, decisions_table) && !length(others)) return(NextMethod())
  # They come first, as they may hold harm.
  for (each in others) {
    print(each)
    cat("\n")
  }
  if (!nrow(x)) return(invisible(x))
  say_if_all_unstored(x)
  say(paste(x$explanation, collapse = "\n\n"))
  show_looks(x)
  invisible(x)
}

#' @export
print.gslond_outcomes <- function(x, ...) {
  if (!is_whole(x, outcomes_table)) return(NextMethod())
  say_if_all_unstored(x)
  explained <- nrow(x) == 1 | x$decision %in% c("futile", "harmful")
  harm_first <- order(x$decision[explained] != "harmful")
  if (any(explained)) say(paste(x$explanation[explained][harm_first], collapse = "\n\n"))
  show_outcomes(x)
  invisible(x)
}

#' @export
print.gslond_follow_ups <- function(x, ...) {
  if (!is_whole(x, follow_ups_table)) return(NextMethod())
  say_if_all_unstored(x)
  say("A follow-up changes no decision.")
  show_follow_ups(x)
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
  for (results in list(x$analyses, x$outcome_results)) {
    for (harm in results$explanation[results$decision == "harmful"]) say(harm)
  }
  if (!is.null(x$analyses)) show_looks(x$analyses, main_figures[-1])
  if (nrow(x$boundaries) && !is.null(x$endpoint)) {
    cat("\n")
    say("Looks to come, at ", x$endpoint$name, " (the endpoint).")
  }
  show_table(x$boundaries)
  if (length(power <- unlist(x[["conditional_power"]][c("under_trend", "under_effect")]))) {
    under <- paste(figure(power), sub("_", " the ", names(power)), collapse = ", ")
    cat("\n")
    say("Conditional power: ", under, sprintf(" (%s)", x$conditional_power_assumes), ".")
    for (note in x[["conditional_power"]]$note) say(note)
  }
  if (!is.null(x$follow_ups)) show_follow_ups(x$follow_ups, follow_up_figures[-1])
  if (!is.null(x$outcome_results)) show_outcomes(x$outcome_results, outcome_figures[-1])
  invisible(x)
}

#' @export
print.gslond_correction <- function(x, ...) {
  say_if_unstored(x)
  for (explanation in x$corrected$explanation) say(explanation)
  if (inherits(x$corrected, "gslond_follow_ups")) show_follow_ups(x$corrected)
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
  if (length(x$paused)) say_list("Paused:", x$paused)
  doubt <- ifelse(x$unconfirmed$disputed, "a second statistician disagrees", "unconfirmed")
  looks <- sprintf("%s, look %s: %s.", x$unconfirmed$arm, x$unconfirmed$look, doubt)
  if (length(looks)) say_list("For a second statistician:", looks)
  say_list("Other changes:", x$changes)
  invisible(x)
}
