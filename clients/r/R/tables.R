# A table has the same columns and types whatever the server left out, and even with no rows.

text_columns <- c(
  "arm", "to_arm", "id", "label", "title", "role", "status", "state", "decision", "old_decision",
  "new_decision", "explanation", "task", "recommendation", "reason", "released", "note", "column",
  "field", "code", "message", "assumes", "hypothesis", "analysis_date", "date"
)
flag_columns <- c("final", "started", "points_to_harm", "reached", "dry_run", "already_recorded")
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

decisions_table <- function(decisions, dry_run = FALSE) {
  flat <- lapply(decisions, function(decision) {
    inference <- decision$inference
    c(
      decision, inference, decision$input[c("analysis_date", "note")], dry_run = dry_run,
      ends(inference[["ci"]], "ci"), ends(inference$repeated_ci, "repeated_ci")
    )
  })
  table <- table_of(flat, c(
    "arm", "look", "final", "analysis_date", "information_fraction", "decision", "p_value", "z",
    "weighted_z", "boundary_p", "boundary_z", "futility_p", "beta", "rejections_counted",
    "nominal_level", inference_columns, "explanation", "note", "seq", "already_recorded", "dry_run"
  ))
  structure(table, class = c("gslond_decisions", "data.frame"))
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
  table_of(changes, c(
    "arm", "look", "old_decision", "new_decision", "old_boundary_p", "new_boundary_p", "to_arm"
  ))
}
