#' Size an arm
#'
#' `size_arm()` sizes the next arm to join, at the level on offer now and at
#' those that more discoveries would give. `reassess_arm()` gives a reassessable
#' arm the least size with a conditional power. Both use the normal
#' approximation, and store nothing.
#'
#' @inheritParams read_arm
#' @param ... The effect: `hazard_ratio`; `treatment_rate` and `control_rate`;
#'   or `effect`, a mean difference over its standard deviation, with that `sd`
#'   if the endpoint has a margin. Then `power`
#'   for a size, or `n_per_arm` or `events` for a power. Optionally
#'   `allocation_ratio`, `event_probability` and fields of a plan, as in
#'   [add_arm()]. `reassess_arm()` follows the trend unless you give an effect,
#'   and takes a `min_information_fraction` and a `max_information_fraction`.
#'   It warns of a size below the plan.
#' @param conditional_power The conditional power to reach.
#' @return A data frame. With a `hazard_ratio`, `size_arm()` counts patients only
#'   if you give an `event_probability`.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' size_arm("demo", hazard_ratio = 0.75, power = 0.9)
#' @export
size_arm <- function(trial, ...) {
  question <- fields(...)
  answer <- ask(trial_path(trial, "sample-size"), question)
  if (!is.null(answer$assumes)) message(wrapped(paste0("This assumes ", answer$assumes, ".")))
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
