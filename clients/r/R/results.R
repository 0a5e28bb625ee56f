#' Submit results, and get their decisions
#'
#' Results take effect in the order received. Send one meeting's results as one
#' data frame: it is stored whole or not at all, and takes effect by date, then
#' registered order, then look. Sending the same again stores nothing, so a
#' script can be run twice. These are looks at the endpoint: for other outcomes,
#' and for an arm that has stopped, see [submit_outcome()].
#'
#' @section Fields of a result:
#' | Field | Holds |
#' |---|---|
#' | `arm` | The arm's id |
#' | `look` | Its number in the arm's plan, `"final"`, or `"interim"` if there is just one |
#' | `p_value` | **One-sided**: small when the arm does better than control |
#' | `z` | In place of `p_value`: positive for benefit |
#' | `p_value_two_sided`, `direction` | In place of `p_value`, with `"benefit"` or `"harm"` |
#' | `estimate` | Alone or beside a test, which then decides. A ratio, and not its logarithm |
#' | `standard_error`, or `ci_lower` and `ci_upper` | A ratio's standard error is that of its logarithm. `ci_level` is 0.95 by default |
#' | `patients`, `events` | So far, in both groups; or by group, as in `events_treatment` and `events_control` |
#' | `information_fraction` | By default the count over the planned one, or else as planned |
#' | `spending_time` | Only if the plan's is `"reported"` |
#' | `analysis_date`, `note` | The data cut-off, and free text |
#'
#' @inheritParams add_arm
#' @param x A data frame with a result in each row; or a fitted model, read by
#'   [model_result()]; or nothing, for one result given in `...`.
#' @param ... Fields. Beside a data frame, they hold for every row. A model also
#'   needs `term` and `treatment`. For `import_results()`: `look` or `stage`, if the table
#'   has no such column; `date_order`; `sheet`; and without a layout, `benefit`,
#'   `sides`, `scale` and `ignore_columns`.
#' @param file A CSV, TSV or xlsx file, which the server reads.
#' @param layout The name of a layout, or what [save_layout()] returned. Without
#'   one, the answer's attribute `layout`, or a refusal's field, is the proposal.
#' @return A data frame of class `gslond_decisions`, in the order of taking
#'   effect. Its `decision` is `"rejected"` (efficacy shown), `"continue"`,
#'   `"futile"`, `"harmful"` or `"retained"` (efficacy not shown at the final),
#'   and its `outcome` is the endpoint's name. It prints the
#'   `explanation` and the main figures; `as.data.frame()` shows them all.
#'   Its rows are looks alone. A file's other results are printed with them, and
#'   are in the attributes `outcome_results` and `follow_ups`.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' submit("demo", arm = "Kinase inhibitor E", look = "final", p_value = 0.0312, dry_run = TRUE)
#'
#' meeting <- data.frame(
#'   arm = c("Kinase inhibitor E", "Anticoagulant D"), look = "final",
#'   estimate = c(0.7214, 0.6133), standard_error = c(0.1003, 0.5213),
#'   events = c(400, NA), patients = c(NA, 1200)
#' )
#' submit("demo", meeting, analysis_date = Sys.Date(), dry_run = TRUE)
#' @export
submit <- function(trial, x = NULL, ..., dry_run = FALSE, if_seq = NA) {
  results <- results_of(trial, x, ...)
  if (any(c("outcome", "stage", "follow_up") %in% unlist(lapply(results, names)))) {
    bad_input("submit() is for looks at the endpoint; use submit_outcome() or submit_follow_up().")
  }
  if (is.data.frame(x)) {
    answer <- record(trial_path(trial, "analyses/batch"), list(analyses = results), dry_run, if_seq)
    return(decisions_table(answer$decisions, dry_run))
  }
  answer <- record(trial_path(trial, "analyses"), results[[1]], dry_run, if_seq)
  answer$already_recorded <- if (dry_run) NA else !answer$stored
  decisions_table(list(answer), dry_run)
}

#' @rdname submit
#' @export
import_results <- function(trial, file, ..., layout = NULL, dry_run = FALSE, if_seq = NA) {
  if (inherits(layout, "gslond_layout")) layout <- saved_name(trial, layout)
  if (is.list(layout)) bad_input("Save the layout with save_layout(), and give its name.")
  query <- c(fields(...), if (!is.null(layout)) list(layout = one_string(layout, "layout")))
  answer <- record(trial_path(trial, "imports"), file_bytes(file), dry_run, if_seq, query)
  structure(
    decisions_table(answer$decisions, dry_run),
    layout = answer[["layout"]], outcome_results = outcomes_table(answer$outcome_results, dry_run),
    follow_ups = follow_ups_table(answer$follow_ups, dry_run = dry_run)
  )
}

#' Correct a result
#'
#' A correction takes the original's place in the history, and everything after
#' it is decided again. Fields that it leaves out stay as recorded. If any
#' decision would change, it is refused until you accept that.
#'
#' @inheritParams submit
#' @param x A fitted model, a data frame of one row, or nothing.
#' @param ... `arm`, `look` and the corrected fields, as in [submit()]. Or
#'   `void = TRUE` to strike out the arm's latest analysis, `restore = TRUE` to
#'   put it back, or `to_arm` (with `to_look`, `with_later_looks`) to move it.
#'   In place of `look`, give `outcome` and `stage`, or the number of a
#'   `follow_up`; those can be corrected or voided, but not restored or moved.
#' @param reason Why, for the log.
#' @param clear The names of recorded fields to remove.
#' @param accept_changed_decisions `TRUE` once you have seen them in a dry run.
#' @return A `gslond_correction`: a list of the data frames `corrected` (the
#'   decision now), `changed_decisions`, and `revised`, which also has the
#'   analyses whose boundary alone moves. For another outcome or a follow-up,
#'   `corrected` is a table as in [submit_outcome()]. A change names an `outcome`
#'   and a `stage` only if it is not of a look.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' correct(
#'   "demo", arm = "Kinase inhibitor E", look = 1, estimate = 0.7984,
#'   reason = "Two digits were swapped.", dry_run = TRUE
#' )
#' @export
correct <- function(trial, x = NULL, ..., reason, clear = character(),
                    accept_changed_decisions = FALSE, dry_run = FALSE, if_seq = NA) {
  result <- one_result(trial, x, ...)
  if (!is.null(x) && !is.data.frame(x)) clear <- replaced_by_model(trial, result, clear)
  body <- c(
    result, sapply(clear, \(name) NULL, simplify = FALSE),
    fields(reason = reason, accept_changed_decisions = accept_changed_decisions)
  )
  answer <- record(trial_path(trial, "corrections"), body, dry_run, if_seq)
  table <- switch(kind_of(result),
    look = decisions_table, outcome = outcomes_table, follow_up = follow_ups_table
  )
  corrected <- answer[["corrected"]] %||% answer[["corrected_result"]]
  answer$corrected <- table(Filter(length, list(corrected)), dry_run = dry_run)
  answer$corrected_result <- NULL
  answer$changed_decisions <- changes_table(answer$changed_decisions)
  answer$revised <- changes_table(answer$revised)
  structure(answer, class = "gslond_correction")
}

test_fields <- c("p_value", "z", "p_value_two_sided")
count_fields <- c(outer(c("patients", "events"), c("", "_treatment", "_control"), paste0))

kind_of <- function(result) c(intersect(c("outcome", "follow_up"), names(result)), "look")[1]

on_record <- function(trial, result) {
  arm <- ask(arm_path(trial, result$arm))
  kind <- kind_of(result)
  is_it <- function(old) {
    switch(kind,
      look = result[["look"]] %in% c(old$look, if (old$final) "final" else "interim"),
      outcome = is_named(old$outcome, result$outcome) && isTRUE(old$stage == result[["stage"]]),
      follow_up = old$follow_up == result$follow_up
    )
  }
  series <- switch(kind, look = arm$analyses, outcome = arm$outcome_results, follow_up = arm$follow_ups)
  Find(\(old) isTRUE(is_it(old)), series)
}

# Left on record, an old test or information fraction would overrule the new model unseen.
replaced_by_model <- function(trial, result, clear) {
  old <- on_record(trial, result)$input
  deciding <- c("information_fraction", if (!any(test_fields %in% names(result))) test_fields)
  stale <- setdiff(intersect(deciding, names(old)), c(names(result), clear))
  if (length(stale)) {
    bad_input(
      "The result on record has a `", stale[1], "`, which would stay and overrule the model. ",
      "Give its new value, or add `clear = ", quoted(stale[1]), "`."
    )
  }
  union(clear, setdiff(count_fields, names(result)))
}

one_result <- function(trial, x, ...) {
  results <- results_of(trial, x, ...)
  if (length(results) != 1) bad_input("Send one result at a time; `x` has ", nrow(x), " rows.")
  results[[1]]
}

results_of <- function(trial, x, ...) {
  if (is.null(x)) return(list(as_result(fields(...))))
  if (!is.data.frame(x)) return(lapply(rows_of(model_result(trial, x, ...)), as_result))
  shared <- fields(...)
  if (length(twice <- intersect(names(x), names(shared)))) {
    bad_input("`", twice[1], "` is both a column and an argument; give it once.")
  }
  lapply(rows_of(x), \(row) as_result(c(row, shared)))
}

as_result <- function(result) {
  # A misspelt `data$events` is NULL, and without it the look would be timed as planned.
  for (name in names(result)[lengths(result) != 1]) {
    bad_input(
      "`", name, "` has ", length(result[[name]]), " values. Give one, or NA if it is absent; ",
      "several results go in a data frame."
    )
  }
  if (!is.null(result[["outcome"]])) result$outcome <- one_string(result$outcome, "outcome")
  # A column that holds "final" holds its numbers as text.
  for (name in intersect(c("look", "to_look"), names(result))) {
    look <- as.character(result[[name]])
    if (!is.numeric(result[[name]]) && grepl("^[0-9]+$", look)) result[[name]] <- as.numeric(look)
  }
  result
}
