#' Submit a result on another outcome, or the data that come after a stop
#'
#' Neither spends alpha, and no claim of efficacy rests on either. Each call
#' sends one result, and sending the same again stores nothing. To change or
#' void one, use [correct()].
#'
#' * `submit_outcome()` is for one of the `outcomes` in the arm's plan (see
#'   [add_arm()]). That outcome's stopping rules can stop an open arm.
#' * `submit_follow_up()` is for a later result on the endpoint of an arm that has
#'   stopped, with all its data from the start. It changes no decision.
#' * `read_outcomes()` and `read_follow_ups()` give those on record.
#'
#' @inheritParams add_arm
#' @inheritParams read_levels
#' @param x A fitted model, read by [model_result()]; a data frame of one row; or
#'   nothing.
#' @param ... `arm` and the result's fields, as in [submit()], but no `look`. For
#'   `submit_outcome()` also the `outcome`, by its name, and the `stage`, which
#'   counts the arm's results on that outcome from 1.
#' @return A data frame in which each row names its `outcome`, with its `measure`
#'   and `benefit`. `ci_` is the unadjusted 95% interval.
#'
#'   A `gslond_outcomes` has a `decision`: `"continue"`, `"futile"`, `"harmful"`,
#'   or `"describes"` if the outcome has no rule or the arm was not open.
#'   `by_its_rules` is what the rules say even then.
#'
#'   A `gslond_follow_ups` says whether each is `weaker_than_boundary`, which the
#'   arm crossed. If the arm is rejected or retained, its latest row has the
#'   median-unbiased `adjusted_estimate`, with `adjusted_ci_` and
#'   `adjusted_p_value`. These put the follow-up in the place of the last look,
#'   and are approximate. They need at least that look's information, and an arm
#'   that is not reassessable.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' design <- list(
#'   alpha = 0.025, betas = list(kind = "equal", bound = 5),
#'   endpoint = list(name = "Death", measure = "hazard_ratio", benefit = "lower"),
#'   outcomes = list(name = "Bleeding", measure = "risk_ratio", benefit = "lower", harm_p = 0.01)
#' )
#' trial <- register_trial(basename(tempfile("harm-")), "An example", design, arms = "A")
#' submit_outcome(
#'   trial, arm = "A", outcome = "Bleeding", stage = 1, estimate = 2.413, standard_error = 0.312
#' )
#' submit_follow_up(trial, arm = "A", estimate = 0.974, standard_error = 0.183)
#' read_outcomes(trial)
#' @export
submit_outcome <- function(trial, x = NULL, ..., dry_run = FALSE, if_seq = NA) {
  # Without it, a model would be read by the endpoint.
  if (!is.data.frame(x)) one_string(list(...)[["outcome"]], "outcome")
  answer <- record_on_arm(trial, "outcomes", one_result(trial, x, ...), dry_run, if_seq)
  outcomes_table(list(answer), dry_run)
}

#' @rdname submit_outcome
#' @export
submit_follow_up <- function(trial, x = NULL, ..., dry_run = FALSE, if_seq = NA) {
  answer <- record_on_arm(trial, "follow-ups", one_result(trial, x, ...), dry_run, if_seq)
  # The inference is that of the arm's latest follow-up, and a repeat may be of an earlier one.
  is_latest <- answer$stored || answer$follow_up >= nrow(read_arm(trial, answer$arm)$follow_ups)
  follow_ups_table(list(answer), if (is_latest) answer$follow_up_inference, dry_run)
}

#' @rdname submit_outcome
#' @export
read_outcomes <- function(trial, arms = NULL, as_of = NULL) {
  of_each_arm(trial, arms, as_of, \(arm) arm$outcome_results, outcomes_table(list()))
}

#' @rdname submit_outcome
#' @export
read_follow_ups <- function(trial, arms = NULL, as_of = NULL) {
  of_each_arm(trial, arms, as_of, \(arm) arm$follow_ups, follow_ups_table(list()))
}

record_on_arm <- function(trial, route, result, dry_run, if_seq) {
  path <- arm_path(trial, result[["arm"]], route)
  answer <- record(path, result[names(result) != "arm"], dry_run, if_seq)
  c(answer, already_recorded = if (dry_run) NA else !answer$stored)
}

# As the server has it: letter case and spacing do not tell two outcomes apart.
name_key <- function(name) tolower(gsub("[[:space:]]+", " ", trimws(as_utf8(name))))

is_named <- function(name, other) identical(name_key(name), name_key(other))
