#' Design a platform
#'
#' * `evaluate_design()` simulates a design as it would be registered, under
#'   each scenario of true effects. It stores nothing.
#' * `compare_designs()` sets several evaluations side by side.
#' * `download_design()` saves the design document, a PDF for the protocol.
#' * `register_design()` registers exactly what was evaluated. It stores
#'   nothing unless the trial would show the evaluation's `design_hash`.
#'
#' @inheritParams register_trial
#' @param assumptions A list: `patients_per_month` on the whole platform, and
#'   `control`, one of `c(median_months = 24)`, `c(rate = 0.3)` and `c(sd = 10)`.
#'   Optionally the month in which an arm `opens`, as in `c(B = 12)`;
#'   `most_patients` in an arm and its controls, one number or by arm;
#'   `dropout_per_year`; and `outcome_months`.
#' @param scenarios A named list of true effects by arm, on the endpoint's scale,
#'   as in `list("A works" = c(A = 0.75), "None works" = NULL)`. An arm that is
#'   not named has no effect.
#' @param runs,seed By default 10,000 and 1. A seed fixes every digit.
#' @param title For the document, or for the trial.
#' @param evaluation What `evaluate_design()` returned.
#' @param file Where to save the PDF.
#' @param ... For `compare_designs()`, named evaluations, or one list of them.
#'   For `register_design()`, `imports` and `confirmation`, as in [register_trial()].
#' @return `evaluate_design()` gives a list that you can [plot][plot.gslond_evaluation].
#'   It has the `design_hash`, the `guarantee`, `notes`, and three data frames, in
#'   which `_se` marks a Monte Carlo standard error:
#'
#'   * `arms`: by scenario and arm, the `power` (a false claim if it `is_null`), that
#'     of a separate trial (`power_alone`), its own `patients`, and its months.
#'   * `looks`: by look, its `month`, and the chances that it is `reached` and that the
#'     arm stops there for `efficacy`, `harm` or `futility`, or with efficacy `not_shown`.
#'   * `totals`: the `fdr`, `fwer`, `patients` and `months` of the platform, and
#'     of the same arms as separate trials.
#'
#'   `compare_designs()` gives the same three, with a first column `design`.
#'   `register_design()` gives the trial.
#' @seealso [size_design()]
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' design <- list(
#'   alpha = 0.025, betas = list(kind = "equal", bound = 4), futility_p = 0.5,
#'   endpoint = list(
#'     name = "Death", measure = "hazard_ratio", benefit = "lower", planned_events = 600
#'   )
#' )
#' evaluation <- evaluate_design(
#'   design, arms = c("A", "B"),
#'   assumptions = list(
#'     patients_per_month = 60, opens = c(B = 12), control = c(median_months = 24),
#'     most_patients = 1200
#'   ),
#'   scenarios = list("A works" = c(A = 0.75)), runs = 1000
#' )
#' evaluation
#' plot(evaluation, "timeline")
#' register_design("sepsis", "A sepsis platform", evaluation, dry_run = TRUE)
#' @export
evaluate_design <- function(design, arms, assumptions, scenarios, runs = NA, seed = NA,
                            title = NA) {
  question <- c(
    fields(title = title, design = design, arms = as_arms(arms), runs = runs, seed = seed),
    list(assumptions = as_assumptions(assumptions), scenarios = as_scenarios(scenarios))
  )
  answer <- ask("designs/evaluate", question)
  by_scenario <- function(table) {
    stacked(stats::setNames(lapply(answer$scenarios, table), names(scenarios)), "scenario")
  }
  tables <- lapply(list(arms = arm_figures, looks = look_figures, totals = total_figures), by_scenario)
  facts <- answer[c("design_hash", "guarantee", "runs", "seed", "version")]
  structure(
    c(tables, facts, list(notes = as.character(answer$notes), question = question)),
    class = "gslond_evaluation"
  )
}

#' @rdname evaluate_design
#' @export
compare_designs <- function(...) {
  found <- list(...)
  if (length(found) == 1 && !inherits(found[[1]], "gslond_evaluation")) found <- found[[1]]
  if (!has_own_names(found)) {
    bad_input("Give each evaluation a name of its own, as in `compare_designs(pocock = first)`.")
  }
  lapply(found, check_evaluation)
  tables <- c(arms = "arms", looks = "looks", totals = "totals")
  structure(
    lapply(tables, \(table) stacked(lapply(found, `[[`, table), "design")),
    class = "gslond_designs"
  )
}

#' @rdname evaluate_design
#' @export
download_design <- function(evaluation, file) {
  download("designs/document", file, list(), check_evaluation(evaluation)$question)
}

#' @rdname evaluate_design
#' @export
register_design <- function(id, title, evaluation, dry_run = FALSE, ...) {
  question <- check_evaluation(evaluation)$question
  register <- \(dry_run) register_trial(id, title, question$design, question$arms, dry_run, ...)
  # A registration is for good, so the hash is checked first. Its warnings come with the real one.
  tried <- suppressWarnings(register(TRUE), classes = "gslond_warning")
  if (!identical(tried$design_hash, evaluation$design_hash)) {
    bad_input(
      "Nothing was registered: the trial would have the design hash ", tried$design_hash,
      ", but the evaluation has ", evaluation$design_hash, ". Evaluate the design again."
    )
  }
  register(dry_run)
}

check_evaluation <- function(x) {
  if (!inherits(x, "gslond_evaluation")) bad_input("Give what evaluate_design() returned.")
  x
}

has_own_names <- function(x) {
  !is.null(names(x)) && !anyNA(names(x)) && all(nzchar(names(x))) && !anyDuplicated(names(x))
}

as_assumptions <- function(x) {
  if (!is.list(x) || !has_own_names(x)) bad_input("`assumptions` must be a named list.")
  x <- Filter(\(each) length(each) && !(is_absent(each) && is.null(names(each))), x)
  for (name in intersect(names(x), c("control", "opens", "most_patients"))) {
    is_for_all <- name == "most_patients" && length(x[[name]]) == 1 && is.null(names(x[[name]]))
    if (!is_for_all) x[[name]] <- by_name(x[[name]], paste0("`", name, "`"))
  }
  x
}

as_scenarios <- function(x) {
  if (!is.list(x) || is.data.frame(x) || !has_own_names(x)) {
    bad_input("Give each scenario a name of its own, as in `list(\"A works\" = c(A = 0.75))`.")
  }
  scenario <- \(name, effects) list(name = name, effects = by_name(effects, paste("Scenario", quoted(name))))
  unname(Map(scenario, names(x), x))
}

# As JSON already, since an arm may be named like a field, and a missing figure must not be dropped.
by_name <- function(x, what) {
  is_figure <- \(each) is.numeric(each) && length(each) == 1 && is.finite(each)
  if (length(x) && !(has_own_names(x) && all(vapply(x, is_figure, NA)))) {
    bad_input(what, " must hold numbers, each under a name of its own, and no NA.")
  }
  members <- sprintf("%s:%s", json_strings(as_utf8(names(x) %||% character())), as_text(as.double(x), what))
  structure(paste0("{", paste(members, collapse = ","), "}"), class = "gslond_json")
}

# One table of several, with a first column for their names.
stacked <- function(tables, column) {
  names <- stats::setNames(list(rep(names(tables), vapply(tables, nrow, 1L))), column)
  list2DF(c(names, do.call(rbind, unname(tables))))
}

# Each of the `estimates` becomes two columns.
figures_table <- function(records, columns, estimates) {
  table <- as.list(table_of(records, columns))
  for (name in estimates) {
    table[paste0(name, c("", "_se"))] <- table_of(lapply(records, `[[`, name), c("mean", "se"))
  }
  list2DF(table)
}

arm_figures <- function(scenario) {
  figures_table(
    lapply(scenario$arms, \(arm) c(arm, arm = arm$id)),
    c("arm", "effect", "is_null", "opens_month", "ends_month_sd"),
    c("power", "power_alone", "patients", "recruits_until_month", "ends_month")
  )
}

look_figures <- function(scenario) {
  figures_table(
    do.call(c, lapply(scenario$arms, \(arm) lapply(arm$looks, c, arm = arm$id))),
    c("arm", "look", "information_fraction", "month_sd"),
    c("month", "reached", "efficacy", "harm", "futility", "not_shown")
  )
}

total_figures <- function(scenario) {
  table <- \(totals) figures_table(list(totals), character(), c("fdr", "fwer", "patients", "months"))
  stacked(list(platform = table(scenario), "separate trials" = table(scenario$separate_trials)), "run_as")
}

#' @export
print.gslond_evaluation <- function(x, ...) {
  show_scenarios(x)
  cat("\n")
  for (text in c(x$guarantee, x$notes)) say(text)
  say("Runs: ", format(x$runs, big.mark = ",", scientific = FALSE), ". Seed: ", sprintf("%.0f", x$seed), ".")
  writeLines(paste("Design hash:", x$design_hash))
  invisible(x)
}

#' @export
print.gslond_designs <- function(x, ...) {
  show_scenarios(x, "design")
  invisible(x)
}

show_scenarios <- function(x, first = NULL) {
  for (name in unique(x$arms$scenario)) {
    cat("\n")
    say("Scenario: ", name)
    arms <- c(first, "arm", "effect", "power", "power_se", "power_alone", "patients", "ends_month")
    show_table(x$arms[x$arms$scenario == name, arms])
    totals <- c(first, "run_as", "fdr", "fwer", "patients", "months")
    show_table(x$totals[x$totals$scenario == name, totals])
  }
}
