# The counts time a look, so one that is too high spends alpha on information that is not there.

# `treated` is TRUE for the arm's rows, FALSE for its controls' and NA for the rest.
count_groups <- function(model, label, treated, patients) {
  rows <- data.frame(treated, patients, events = events_of(model, patients), stratum = strata_of(model))
  covariates <- covariates_of(model, label)
  compared <- !is.na(treated) & patients > 0
  shared <- shared_rows(rows, covariates$categories, compared)
  if (inherits(model, "coxph")) {
    # Small strata can each pass for chance where, taken together, they cannot.
    for (within in unique(list(character(nrow(rows)), rows$stratum))) {
      each <- transform(rows, stratum = within)[shared, ]
      rows$events[shared] <- events_with_both_at_risk(outcome_of(model)[shared], each)
    }
    if (!any(rows$events[shared] > 0)) shared[] <- FALSE
  }
  if (!any(shared)) {
    not_readable(
      "The model cannot tell this comparison from its other terms: no stratum, category or ",
      "time holds both groups. Compare the arm with its concurrent controls."
    )
  }
  units <- rows$patients * shared
  if (is_rate(model)) {
    # Its rows may be periods of a patient's time, and its events can outnumber its patients.
    rows$patients <- NA_real_
  } else if (!rows_are_patients(model)) {
    # One event of each subject stands for it, as its rows would pass for many patients.
    units <- rows$events * shared
    units[units > 0][duplicated(subjects_of(model)[units > 0])] <- 0
    rows$patients <- NA_real_
  }
  by_group <- function(patients, events, among) {
    total <- \(count, side) round(sum(count[among & treated == side]))
    list(
      patients_treatment = total(patients, TRUE), patients_control = total(patients, FALSE),
      events_treatment = total(events, TRUE), events_control = total(events, FALSE)
    )
  }
  counts <- by_group(rows$patients, rows$events, shared)
  list(
    counts = counts,
    left_out = Map(`-`, by_group(rows$patients, events_of(model, patients), compared), counts),
    trend = trend_beyond_overlap(covariates$trends, treated, units),
    lopsided = is_lopsided(rows$stratum, covariates$categories, treated, units)
  )
}

outcome_of <- function(model) {
  if (inherits(model, "coxph") && !is.null(model[["y"]])) return(model[["y"]])
  stats::model.response(model$model)
}

strata_of <- function(model) {
  strata <- model$model[attr(stats::terms(model), "specials")$strata]
  do.call(paste, c(list(character(nrow(model$model))), lapply(unname(strata), as.integer)))
}

subjects_of <- function(model) {
  model$model[["(id)"]] %||% model$model[["(cluster)"]] %||% seq_len(nrow(model$model))
}

rows_are_patients <- function(model) {
  if (!inherits(model, "coxph")) return(TRUE)
  repeats <- anyDuplicated(model$model[["(id)"]]) || anyDuplicated(model$model[["(cluster)"]])
  !repeats && attr(outcome_of(model), "type") == "right"
}

is_binomial <- function(model) identical(model$family$family, "binomial")

is_rate <- function(model) measure_of(model) == "rate_ratio"

events_of <- function(model, patients) {
  outcome <- outcome_of(model)
  if (inherits(model, "coxph")) return(outcome[, "status"])
  if (is_rate(model)) return(patients * outcome)
  if (!is_binomial(model)) return(rep(NA_real_, length(patients)))
  if (is.matrix(outcome)) outcome <- outcome[, 1] / pmax(rowSums(outcome), 1)
  patients * as.numeric(outcome)
}

# How many patients each row stands for. A weight of 0 takes a row out, as `subset` does.
patients_of <- function(model, weights_are_patients) {
  weights <- stats::model.weights(model$model) %||% rep(1, nrow(model$model))
  weighted <- any(!weights %in% 0:1)
  if (!is_binomial(model)) {
    if (weighted) not_readable("The model has weights, so its rows do not count its information.")
    return(weights)
  }
  if (is.factor(outcome <- outcome_of(model))) {
    bad_input(
      "The outcome is a factor, so glm() chose its event by the order of the levels ",
      quoted(levels(outcome)), ". Name the endpoint's event in the formula, as in `",
      names(model$model)[1], " == \"...\" ~`."
    )
  }
  patients <- unname(model$prior.weights)
  counts <- c(patients, events_of(model, patients))
  if (any(abs(counts - round(counts)) > 1e-6)) {
    not_readable("The model's weights are not counts of patients.")
  }
  if (weighted && !weights_are_patients && !weights_are_totals(model, weights)) {
    bad_input(
      "The model's weights may count patients, or may be sampling or inverse-probability ",
      "weights. If each row stands for that many patients, add `weights_are_patients = TRUE`. ",
      "If not, glm()'s standard error is wrong too: submit an `estimate` with a robust ",
      "`standard_error`, and the real counts."
    )
  }
  patients
}

# Whether the outcome is a proportion, and the weights are what it is a proportion of.
weights_are_totals <- function(model, weights) {
  outcome <- outcome_of(model)
  if (is.matrix(outcome)) return(FALSE)
  totals <- denominators_of(model)
  if (length(totals) == length(weights)) return(all(weights == totals | weights == 0))
  any(outcome > 0 & outcome < 1 & weights > 0)
}

# The `n` of an outcome that is written `events / n`, if it can still be found.
denominators_of <- function(model) {
  outcome <- stats::formula(model)[[2]]
  if (is.call(outcome) && identical(outcome[[1]], quote(I))) outcome <- outcome[[2]]
  if (!is.call(outcome) || !identical(outcome[[1]], quote(`/`))) return(NULL)
  model$call$formula <- stats::formula(model)
  model$call$weights <- outcome[[3]]
  tryCatch(stats::model.weights(stats::model.frame(model, data = model$data)), error = \(e) NULL)
}

# The other terms' columns: those that sort patients into categories, and those fitted as trends.
covariates_of <- function(model, label) {
  terms <- stats::terms(model)
  categorical <- apply(model$x, 2, \(column) length(unique(column)) <= 2)
  for (other in attr(terms, "term.labels")) {
    variables <- model$model[which(attr(terms, "factors")[, other] > 0)]
    if (!any(vapply(variables, \(x) is.numeric(unclass(x)) && !is.factor(x), NA))) {
      categorical[columns_of(model, other)] <- TRUE
    }
  }
  others <- !seq_along(categorical) %in% columns_of(model, label)
  list(
    categories = model$x[, others & categorical, drop = FALSE],
    trends = model$x[, others & !categorical, drop = FALSE]
  )
}

# A stratum or category with one group alone has its own baseline, which takes up all it tells.
shared_rows <- function(rows, categories, kept) {
  repeat {
    before <- kept
    both <- intersect(rows$stratum[kept & rows$treated], rows$stratum[kept & !rows$treated])
    kept <- kept & rows$stratum %in% both
    if (any(kept)) kept[kept] <- !set_apart(categories[kept, , drop = FALSE], rows$treated[kept])
    if (identical(kept, before)) return(kept)
  }
}

# The rows whose categories give their group away. Under any coding, those are the rows for
# which a logistic regression of the group on the categories runs off to infinity.
set_apart <- function(categories, treated) {
  cell <- do.call(paste, c(list(treated), unname(as.data.frame(categories))))
  first <- !duplicated(cell)
  x <- cbind(1, categories)[first, , drop = FALSE]
  basis <- qr(x)
  fit <- suppressWarnings(stats::glm.fit(
    x[, basis$pivot[seq_len(basis$rank)], drop = FALSE], treated[first],
    family = stats::binomial(), control = list(epsilon = 1e-12, maxit = 25)
  ))
  (abs(fit$linear.predictors) > 15)[match(cell, cell[first])]
}

# Whether the groups' shares differ so much between strata or categories that a count overstates
# the information: a stratum of n, with a share p of them treated, gives n * p * (1 - p).
is_lopsided <- function(stratum, categories, treated, units) {
  kept <- units > 0
  stratum <- stratum[kept]
  weight <- units[kept]
  centred <- \(x) x - stats::ave(x * weight, stratum, FUN = sum) / stats::ave(weight, stratum, FUN = sum)
  group <- as.numeric(treated[kept])
  x <- cbind(0 * group, matrix(apply(categories[kept, , drop = FALSE], 2, centred), length(group)))
  fit <- stats::lm.wfit(x, centred(group), weight)
  spent <- length(unique(stratum)) - 1 + fit$rank
  balance <- \(share) share * (1 - share)
  overall <- balance(stats::weighted.mean(group, weight))
  if (spent == 0 || overall == 0) return(FALSE)
  lost <- 1 - stats::weighted.mean(fit$residuals^2, weight) / overall
  if (stats::pchisq(lost * sum(weight), spent, lower.tail = FALSE) >= 1e-4) return(FALSE)
  nearly_alone <- balance(group - fit$residuals) < overall / 3
  lost - spent / sum(weight) > 0.1 || stats::weighted.mean(nearly_alone, weight) > 0.02
}

# An event compares the groups only if the other one is at risk then, in the same stratum.
events_with_both_at_risk <- function(outcome, rows) {
  stop <- outcome[, ncol(outcome) - 1]
  start <- if (ncol(outcome) == 3) outcome[, 1] else rep(-Inf, length(stop))
  events <- rows$events
  for (stratum in split(seq_along(stop), rows$stratum)) {
    for (side in c(TRUE, FALSE)) {
      own <- stratum[rows$treated[stratum] == side]
      other <- setdiff(stratum, own)
      before <- \(times) findInterval(stop[own], sort(times), left.open = TRUE)
      alone <- before(start[other]) == before(stop[other])
      # In any trial a few patients outlast the other group, and its plan counts their events.
      end <- max(stop[other])
      outlast <- start[own] < end & stop[own] > end
      if (!beyond_chance(sum(outlast), length(own), length(stratum))) alone[outlast] <- FALSE
      events[own[alone]] <- 0
    }
  }
  events
}

# Whether randomisation would hardly ever draw `drawn` patients, all from a group of `group`.
beyond_chance <- function(drawn, group, all, tries = 1) {
  tries * stats::dhyper(drawn, group, all - group, drawn) < 1e-4
}

# The name of a trend, such as a date, along which one group goes on without the other. Those
# patients inform the comparison in part, through the trend, so no count is right.
trend_beyond_overlap <- function(trends, treated, units) {
  units <- round(units)
  goes_on_alone <- function(values, side) {
    own <- units > 0 & treated == side
    others <- values[units > 0 & treated != side]
    if (!length(others)) return(FALSE)
    ends <- c(sum(units[own & values < min(others)]), sum(units[own & values > max(others)]))
    alone <- own & !values %in% others
    at_one_value <- max(0, rowsum(units[alone], values[alone]))
    tries <- c(1, 1, length(unique(values)))
    any(beyond_chance(c(ends, at_one_value), sum(units[own]), sum(units), tries))
  }
  Find(\(name) goes_on_alone(trends[, name], TRUE) || goes_on_alone(trends[, name], FALSE), colnames(trends))
}
