#' Size an arm
#'
#' `size_arm()` sizes a trial's `arm`, or else the next to join, at its level now and at
#' those that more discoveries would give. It ignores the arm's own results.
#' `size_design()` sizes each arm of a design before it is registered.
#' `reassess_arm()` gives a reassessable
#' arm the least size with a conditional power. All use the normal
#' approximation, and store nothing.
#'
#' @inheritParams read_arm
#' @param design,arms As in [register_trial()]; or as `design`, what [evaluate_design()] returned.
#' @param ... The effect: `hazard_ratio`; `treatment_rate` and `control_rate`;
#'   or `effect`, a mean difference over its standard deviation, with that `sd`
#'   if the endpoint has a margin. Then `power`
#'   for a size, or `n_per_arm` or `events` for a power. Optionally
#'   `allocation_ratio`; `event_probability`; `test = "farrington_manning"`, in place of
#'   Wald's, for rates against a margin; and for the next arm, fields of a plan, as in
#'   [add_arm()]. `reassess_arm()` follows the trend unless you give an effect,
#'   and takes a `min_information_fraction` and a `max_information_fraction`.
#'   It warns of a size below the plan.
#' @param conditional_power The conditional power to reach.
#' @return A data frame. With a `hazard_ratio`, `size_arm()` counts patients only
#'   if you give an `event_probability`.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' size_arm("demo", hazard_ratio = 0.75, power = 0.9)
#' @export
size_arm <- function(trial, ..., arm = NA) {
  question <- fields(..., arm = arm)
  answer <- ask(trial_path(trial, "sample-size"), question)
  say_assumed(list(answer))
  sizes_table(answer, question)
}

#' @rdname size_arm
#' @export
size_design <- function(design, ..., arms = NULL, arm = NA) {
  if (inherits(design, "gslond_evaluation")) {
    arms <- arms %||% design$question$arms
    design <- design$question$design
  }
  if (!length(arms)) bad_input("Give the design's `arms`, as in `arms = c(\"A\", \"B\")`.")
  question <- fields(design = design, arms = as_arms(arms), arm = arm, ...)
  answers <- ask("designs/sample-size", question)$arms
  names(answers) <- vapply(answers, `[[`, "", "arm")
  say_assumed(answers)
  stacked(lapply(answers, sizes_table, question), "arm")
}

say_assumed <- function(answers) {
  texts <- vapply(answers, \(it) paste0("This assumes ", it$assumes, ". ", it[["note"]]), "")
  for (text in unique(texts)) {
    whose <- if (length(unique(texts)) > 1) paste0(toString(names(answers)[texts == text]), ": ")
    message(wrapped(paste0(whose, text)))
  }
}

sizes_table <- function(answer, question) {
  sizes <- table_of(answer$sizes, c(
    "more_rejections", "nominal_level", "power", "n_treated", "n_control", "n_events"
  ))
  # Left alone, the server counts as if every patient had the event.
  if (!is.null(question[["hazard_ratio"]]) && is.null(question[["event_probability"]])) {
    sizes[c("n_treated", "n_control")] <- NA_real_
  }
  sizes
}

#' @rdname size_arm
#' @export
reassess_arm <- function(trial, arm, conditional_power, ...) {
  body <- fields(conditional_power = conditional_power, ...)
  answer <- ask(arm_path(trial, arm, "reassess"), body)
  message(wrapped(answer$explanation))
  for (caution in answer$warnings) warning(wrapped(caution), call. = FALSE)
  table_of(list(answer), c(
    "information_fraction", "events", "patients", "n_per_arm", "conditional_power",
    "conditional_power_as_planned", "reached"
  ))
}

#' Simulate a design
#'
#' The outcomes are normal, whatever the design's endpoint is. A message says what
#' the simulation left out of the design; [size_arm()] works in the endpoint's terms.
#'
#' @param design As in [register_trial()].
#' @param ... The scenario: `arms` (how many), `null_share`, `effect` (in standard
#'   deviations), `n_per_arm` and `entry_gap` (control patients between two arms' starts).
#'   Optionally `controls`, `order`, `time_trend`, `runs`, `seed` and the rest
#'   of the server's `Scenario`.
#' @return A data frame of one row, so that scenarios `rbind()`: `power`, `fdr`,
#'   `fwer`, the share of treated patients `saved`, `true_rejections` and
#'   `arms_tested`, each with its Monte Carlo standard error; `runs` and `seed`.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' design <- list(alpha = 0.025, betas = list(kind = "equal", bound = 10))
#' simulate_design(
#'   design, arms = 10, null_share = 0.5, effect = 0.6, n_per_arm = 50, entry_gap = 20,
#'   runs = 1000, seed = 1
#' )
#' @export
simulate_design <- function(design, ...) {
  answer <- ask("simulations", fields(design = design, ...))
  for (note in answer$notes) message(wrapped(note))
  flat <- list()
  for (name in c("power", "fdr", "fwer", "saved", "true_rejections", "arms_tested")) {
    flat[paste0(name, c("", "_se"))] <- list(answer[[name]]$mean, answer[[name]]$se)
  }
  table_of(list(c(flat, answer)), c(names(flat), "runs", "seed"))
}
