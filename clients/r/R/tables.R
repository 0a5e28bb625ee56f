# A table has the same columns and types whatever the server left out, and even with no rows.

text_columns <- c(
  "arm", "to_arm", "id", "label", "title", "role", "status", "state", "decision", "old_decision",
  "new_decision", "explanation", "task", "recommendation", "reason", "released", "note", "column",
  "field", "code", "message", "assumes", "hypothesis", "analysis_date", "date", "outcome",
  "measure", "benefit", "by_its_rules", "differs", "text"
)
flag_columns <- c(
  "final", "started", "points_to_harm", "reached", "dry_run", "already_recorded",
  "weaker_than_boundary", "agrees", "disputed", "is_null"
)
date_columns <- c("analysis_date", "date")

table_of <- function(records, columns) {
  column <- function(name) {
    absent <- NA_real_
    if (name %in% text_columns) absent <- NA_character_
    if (name %in% flag_columns) absent <- NA
    values <- vapply(records, \(record) record[[name]] %||% absent, absent)
    if (name %in% date_columns) as.Date(values) else values
  }
  list2DF(sapply(columns, column, simplify = FALSE))
}

ends <- function(interval, name) {
  stats::setNames(list(interval[[1]], interval[[2]]), paste0(name, c("_lower", "_upper")))
}

# A result's `endpoint` is the outcome that it was read by, whichever that is.
flat_result <- function(result, dry_run) {
  inference <- result$inference
  c(
    result, inference, result$input[c("analysis_date", "note")], dry_run = dry_run,
    outcome = result$endpoint$name, result$endpoint[c("measure", "benefit")],
    ends(inference[["ci"]], "ci"), ends(inference$repeated_ci, "repeated_ci")
  )
}

decisions_table <- function(decisions, dry_run = FALSE) {
  table <- table_of(lapply(decisions, flat_result, dry_run), c(
    "arm", "look", "final", "analysis_date", "information_fraction", "decision", "p_value", "z",
    "weighted_z", "boundary_p", "boundary_z", "futility_p", "beta", "rejections_counted",
    "nominal_level", inference_columns, "explanation", "note", "seq", "already_recorded", "dry_run",
    "outcome", "measure", "benefit", "futility_estimate", "harm_p"
  ))
  structure(table, class = c("gslond_decisions", "data.frame"))
}

outcomes_table <- function(results, dry_run = FALSE) {
  table <- table_of(lapply(results, flat_result, dry_run), c(
    "arm", "outcome", "stage", "measure", "benefit", "analysis_date", "decision", "by_its_rules",
    plain_columns, "futility_p", "futility_estimate", "harm_p", "explanation", "note", "seq",
    "already_recorded", "dry_run"
  ))
  table$decision[is.na(table$decision)] <- "describes"
  structure(table, class = c("gslond_outcomes", "data.frame"))
}

# `inference` is that of the last.
follow_ups_table <- function(results, inference = NULL, dry_run = FALSE) {
  flat <- lapply(results, flat_result, dry_run)
  if (length(flat)) flat[[length(flat)]] <- c(flat[[length(flat)]], stagewise(inference, "adjusted_"))
  table <- table_of(flat, c(
    "arm", "outcome", "follow_up", "measure", "benefit", "analysis_date", "information_fraction",
    plain_columns, "weaker_than_boundary", paste0("adjusted_", stagewise_columns), "note", "seq",
    "already_recorded", "dry_run"
  ))
  structure(table, class = c("gslond_follow_ups", "data.frame"))
}

plain_columns <- c("estimate", "ci_lower", "ci_upper", "p_value", "z")
stagewise_columns <- c("estimate", "ci_lower", "ci_upper", "p_value")

stagewise <- function(inference, prefix) {
  found <- c(inference, ends(inference[["ci"]], "ci"))
  stats::setNames(found, paste0(prefix, names(found)))
}

inference_columns <- c(
  "estimate", "ci_lower", "ci_upper", "repeated_ci_lower", "repeated_ci_upper",
  "boundary_estimate", "repeated_p", "sequential_p"
)

boundaries_table <- function(boundaries) {
  table_of(boundaries, c(
    "look", "information_fraction", "boundary_p", "boundary_z", "boundary_estimate", "futility_p"
  ))
}

changes_table <- function(changes) {
  table <- table_of(changes, c(
    "arm", "look", "old_decision", "new_decision", "old_boundary_p", "new_boundary_p", "to_arm",
    "outcome", "stage"
  ))
  # The server gives a result on another outcome the look 0, and a boundary that stands for none.
  for (name in c("look", "old_boundary_p", "new_boundary_p")) table[[name]][!is.na(table$outcome)] <- NA
  table
}
