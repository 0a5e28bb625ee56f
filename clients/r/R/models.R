#' Read a result from a fitted model
#'
#' Takes the estimate, its standard error and the two groups' counts from a
#' model, and says which level it compares with which. [submit()] and
#' the like call it when they are given a model. Call it yourself to `rbind()`
#' a meeting's results into one batch.
#'
#' The direction is never guessed. You name the treatment's level, and the arm's
#' endpoint says whether higher or lower is better. The reference level and the
#' contrasts of the fit make no difference. Where several arms share a model,
#' code them as one factor: the counts are then those of the two levels compared.
#'
#' | Model | The outcome's measure | Test |
#' |---|---|---|
#' | `coxph` | `hazard_ratio` | Wald's, with the robust variance if the fit has one |
#' | binomial `glm` with the logit, log or identity link | `odds_ratio`, `risk_ratio` or `risk_difference` | Wald's |
#' | Poisson `glm` with the log link, `MASS::glm.nb` | `rate_ratio` | Wald's |
#' | quasi-Poisson `glm` with the log link | `rate_ratio` | Student's t |
#' | `lm`, Gaussian `glm` | `mean_difference` | Student's t |
#'
#' If you name an `outcome`, its measure, direction and margin apply, and not
#' the endpoint's. Each tests the margin, if there is one. A t-test is sent as the `z`
#' with the same p-value; the server's intervals are normal ones, so with few
#' patients they are narrower than `confint()`'s. A test that you give in `...`,
#' such as the log-rank test, decides instead.
#'
#' @section Take concurrent controls:
#' Compare an arm with its concurrent controls: those randomised while it was
#' open, and who could have been given it. With earlier or later ones, a drift in
#' outcomes passes for an effect, and the error rate is no longer controlled.
#' **A model does not show when its patients were randomised, so this is yours to
#' do.** Fit one model for each arm:
#'
#' ```r
#' concurrent <- subset(patients, rx %in% c("B", "Control") & entry >= opened & entry <= closed)
#' fit <- coxph(Surv(days, died) ~ rx + strata(period), concurrent)
#' ```
#'
#' A new `period` starts whenever an arm opens or closes, or the allocation
#' changes. One model of all arms, even with `period` in it, lets controls from
#' other periods into the estimate by way of the other arms.
#'
#' @section What is counted:
#' The counts set the information fraction, and so the boundary. They hold only
#' what compares the two groups directly, and leave out:
#'
#' * other arms, rows that the fit dropped, and rows with a weight of 0;
#' * each stratum, and each category of a covariate (a period, a site), that
#'   lacks one of the two groups;
#' * in a Cox model, events while the other group is not at risk, as with delayed
#'   entry or longer follow-up. The few patients who outlast the other group by
#'   chance keep their events.
#'
#' The message says how many were left out. With start-stop data, or repeated
#' ids or clusters, a row is not a patient, so only events are counted. A row of
#' an `lm` or `glm` is taken for one patient, or for its binomial total: that of
#' `cbind(events, others)`, or the weight of a proportion.
#'
#' Fit a rate with a row for each patient, and the logarithm of the time at risk
#' as its offset. Only its events are counted.
#'
#' Where one group goes on alone along a numeric covariate, such as a date or a
#' period's number, no count is right. Nor is one where a stratum or category
#' holds one group almost alone, or their unequal shares cost over a tenth of the
#' information. Such a model is refused, unless you give the
#' `information_fraction`; no counts are then sent. A result on another outcome
#' times no look, so it is sent without counts, and the message says so.
#'
#' @section What is refused:
#' A term that interacts with another or is fitted as a trend; a factor as a
#' `glm`'s outcome (write `outcome == "dead" ~ ...`); weights that are not a
#' binomial's patients; an estimate that is infinite, aliased or has not converged;
#' a Poisson model whose counts vary more than it allows (Pearson's test, at 0.01);
#' a rate with under 10 residual degrees of freedom;
#' data that have changed since the fit; and other kinds of model. You can always
#' submit an `estimate` and a `standard_error` of your own.
#'
#' @inheritParams add_arm
#' @param model A fit by [survival::coxph()], [glm()], [MASS::glm.nb()] or [lm()].
#' @param term The name of the variable that holds the patients' groups.
#' @param treatment,control Its values for this arm and for control. With just
#'   two, `control` is the other.
#' @param weights_are_patients `TRUE` if each row of a binomial `glm` stands for
#'   as many patients as its weight. Sampling and inverse-probability weights do not.
#' @param ... More fields, as in [submit()]: `look`, `outcome`, `analysis_date`
#'   and so on.
#' @return A data frame of one row.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true" && requireNamespace("survival")
#' library(survival)
#' design <- list(
#'   alpha = 0.025, betas = list(kind = "equal", bound = 10),
#'   endpoint = list(name = "Death", measure = "hazard_ratio", benefit = "lower")
#' )
#' trial <- register_trial(basename(tempfile("colon-")), "An example", design, arms = "A")
#'
#' # Say that the arm opened with patient 301. The controls before that are not concurrent.
#' concurrent <- subset(colon, etype == 2 & rx %in% c("Lev", "Obs") & id >= 301)
#' fit <- coxph(Surv(pmin(time, 1500), status == 1 & time <= 1500) ~ rx + node4, concurrent)
#' model_result(trial, fit, "A", term = "rx", treatment = "Lev", control = "Obs")
#'
#' submit(trial, fit, arm = "A", look = 1, term = "rx", treatment = "Lev", control = "Obs")
#' @export
model_result <- function(trial, model, arm, ..., term = NULL, treatment = NULL, control = NULL,
                         weights_are_patients = FALSE) {
  measure <- measure_of(model)
  if (!isTRUE(weights_are_patients) && !isFALSE(weights_are_patients)) {
    bad_input("`weights_are_patients` must be TRUE or FALSE.")
  }
  found <- compare_groups(model, term, treatment, control, weights_are_patients)
  more <- as_result(fields(...))
  outcome <- more[["outcome"]]
  found$uncounted <- !is.null(found$trend) || found$lopsided
  if (found$uncounted) {
    if (is.null(outcome) && is.null(more[["information_fraction"]])) refuse_counts(found)
    found$counts[] <- found$left_out[] <- NA_real_
  }
  arm <- one_string(arm, "arm")
  if (arm %in% setdiff(found$levels, found$treatment)) {
    bad_input(
      "`treatment` is ", quoted(found$treatment), ", but the arm's own id, ", quoted(arm),
      ", is another level. If that is meant, rename the levels."
    )
  }
  endpoint <- endpoint_for(trial, arm, outcome, measure)
  result <- c(
    list(
      arm = arm, estimate = if (is_ratio(measure)) exp(found$difference) else found$difference,
      standard_error = found$error
    ),
    if (!any(test_fields %in% names(more))) list(z = student_z(model, found, endpoint)),
    found$counts
  )
  check_fields(result, more, endpoint)
  message(describe(model, found, result, endpoint))
  list2DF(c(result, more))
}

is_ratio <- function(measure) endsWith(measure, "_ratio")

not_readable <- function(...) {
  bad_input(..., " Refit it, or submit an `estimate` and a `standard_error` of your own.")
}

# A subclass, such as a survey's or a mixed model's, gives its parts other meanings.
measure_of <- function(model) {
  kind <- class(model)[1]
  if (!kind %in% c("coxph", "glm", "negbin", "lm")) {
    bad_input(
      "Give a data frame, or a fit by coxph(), glm(), glm.nb() or lm(), and not a ", kind, ". ",
      "Figures go by name, as in `arm = \"A\", look = 1, p_value = 0.01`."
    )
  }
  if (kind == "glm") kind <- paste(model$family$family, model$family$link)
  if (kind == "negbin") kind <- paste("negative binomial", model$family$link)
  switch(kind,
    "coxph" = "hazard_ratio",
    "binomial logit" = "odds_ratio",
    "binomial log" = "risk_ratio",
    "binomial identity" = "risk_difference",
    "poisson log" = , "quasipoisson log" = , "negative binomial log" = "rate_ratio",
    "lm" = , "gaussian identity" = "mean_difference",
    not_readable("A glm with the family and link ", quoted(kind), " fits no endpoint's measure.")
  )
}

# What the result is read by: the arm's endpoint, or the other outcome that is named.
endpoint_for <- function(trial, arm, outcome, measure) {
  endpoint <- ask(arm_path(trial, arm))$endpoint
  if (!is.null(outcome)) endpoint <- other_outcome(trial, arm, outcome)
  if (is.null(endpoint)) {
    bad_input(
      "Arm ", quoted(arm), " has no endpoint to say which way is better; give it one with ",
      "amend_arm()."
    )
  }
  if (endpoint$measure != measure) {
    not_readable(
      "The model's measure is ", measure, ", but that of arm ", quoted(arm), " for ",
      quoted(endpoint$name), " is ", endpoint$measure, "."
    )
  }
  endpoint
}

other_outcome <- function(trial, arm, name) {
  outcomes <- Find(\(each) each$id == arm, ask(trial_path(trial))$arms)[["outcomes"]]
  names <- vapply(outcomes, \(each) each$name, "")
  Find(\(each) is_named(each$name, name), outcomes) %||% bad_input(
    quoted(name), " is no other outcome of arm ", quoted(arm), ", which has ",
    if (length(names)) quoted(names) else "none", ". A result on the endpoint names no `outcome`."
  )
}

refuse_counts <- function(found) {
  if (is.null(found$trend)) {
    bad_input(
      "The groups' shares differ widely between the model's strata or categories, so its counts ",
      "would overstate its information. Fit the arm with its concurrent controls alone, with ",
      "periods that start when an arm opens or closes, or give the `information_fraction` yourself."
    )
  }
  bad_input(
    "Along ", quoted(found$trend), ", many patients of one group have none of the other beside ",
    "them. They inform the comparison only through the fitted trend, so they cannot be counted. ",
    "Fit the arm with its concurrent controls alone, or fit periods as a factor, or give the ",
    "`information_fraction` yourself."
  )
}

check_fields <- function(result, more, endpoint) {
  if (length(twice <- intersect(names(more), names(result)))) {
    bad_input("`", twice[1], "` comes from the model; leave it out.")
  }
  uncounted <- is.na(result$events_control) && is.null(more[["information_fraction"]])
  if (!is.null(endpoint$planned_control_events) && uncounted) {
    bad_input(
      "The control's events time this arm's looks, and the model cannot count them; give the ",
      "`information_fraction`."
    )
  }
  timed <- any(c("patients", "information_fraction") %in% names(more))
  if (!is.null(endpoint$planned_patients) && is.na(result$patients_treatment) && !timed) {
    bad_input("Patients time this arm's looks, and the model cannot count them; give `patients`.")
  }
}

# With an estimated variance, Wald's z would show efficacy too often.
student_z <- function(model, found, endpoint) {
  is_quasi <- identical(model$family$family, "quasipoisson")
  if (endpoint$measure != "mean_difference" && !is_quasi) return(NA_real_)
  margin <- if (is_quasi) log(endpoint$margin %||% 1) else endpoint$margin %||% 0
  towards_benefit <- if (endpoint$benefit == "higher") 1 else -1
  t <- towards_benefit * (found$difference - margin) / found$error
  -sign(t) * stats::qnorm(stats::pt(-abs(t), model$df.residual, log.p = TRUE), log.p = TRUE)
}

describe <- function(model, found, result, endpoint) {
  group <- function(side, counts = found$counts) {
    counts <- unlist(counts[paste0(c("events_", "patients_"), side)])
    counts <- paste(sprintf("%.0f", counts), c("events", "patients"))[!is.na(counts)]
    if (!length(counts)) counts <- "not counted"
    paste0(quoted(found[[side]]), " (", paste(counts, collapse = ", "), ")")
  }
  lost_any <- \(side) any(unlist(found$left_out[endsWith(names(found$left_out), side)]) > 0, na.rm = TRUE)
  left_out <- vapply(Filter(lost_any, c("treatment", "control")), group, "", found$left_out)
  dropped <- length(model$na.action)
  wrapped(c(
    paste0(
      result$arm, ": ", group("treatment"), " against ", group("control"), ". The ",
      sub("_", " ", endpoint$measure), " of ", deparse1(stats::formula(model)[[2]]), " is ",
      figure(result$estimate), "; for ", endpoint$name, ", ", endpoint$benefit, " is better."
    ),
    if (length(left_out)) {
      paste0(
        "Not counted, as the other group is absent from their stratum, category or time at risk: ",
        paste(left_out, collapse = " and "), ". The estimate can still draw on these patients, ",
        "so check that the model holds only concurrent controls: see ?model_result."
      )
    },
    if (found$uncounted) {
      paste0(
        "No counts are sent, as the groups are spread unevenly over the model's other terms. ",
        "Check that it holds only concurrent controls: see ?model_result."
      )
    },
    if (dropped) paste0("Rows that the fit dropped for missing values: ", dropped, ".")
  ))
}
