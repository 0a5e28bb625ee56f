# The difference between two groups' rows of the model matrix is their contrast under any coding.
compare_groups <- function(model, term, treatment, control, weights_are_patients = FALSE) {
  model <- with_its_data(model)
  # Without its own vcov(), a saved fit would be given a glm's.
  if (inherits(model, "negbin")) loadNamespace("MASS")
  label <- treatment_term(model, term)
  group <- model$model[[which(attr(stats::terms(model), "factors")[, label] > 0)]]
  if (NCOL(group) > 1) not_readable(quoted(label), " does not sort patients into groups.")
  group <- as.character(group)
  columns <- columns_of(model, label)
  if (length(columns) < length(unique(group)) - 1) {
    not_readable(quoted(label), " is fitted as a trend; as a factor, it would compare groups.")
  }
  patients <- patients_of(model, weights_are_patients)
  if (is_rate(model)) check_rate(model)
  found <- name_groups(unique(group[patients > 0]), label, treatment, control)
  rows <- lapply(found[c("treatment", "control")], \(level) which(group == level & patients > 0))
  if (length(found$levels) == 2) check_control(model, label, rows)

  contrast <- numeric(ncol(model$x))
  contrast[columns] <- model$x[rows$treatment[1], columns] - model$x[rows$control[1], columns]
  known <- !is.na(stats::coef(model))
  variance <- stats::vcov(model)[known, known, drop = FALSE]
  found$difference <- sum(contrast[known] * stats::coef(model)[known])
  found$error <- sqrt(drop(contrast[known] %*% variance %*% contrast[known]))
  if (!is_estimable(model, contrast, patients > 0) || !isTRUE(found$error > 0)) {
    not_readable("The model cannot tell this comparison apart from its other terms.")
  }
  treated <- c(TRUE, FALSE)[match(group, c(found$treatment, found$control))]
  found <- c(found, count_groups(model, label, treated, patients))
  if (!has_converged(model, found, contrast)) {
    not_readable("The estimate is infinite or has not converged, as when a group has no events.")
  }
  found
}

# A coxph keeps no data, so R looks them up again by name, and may find others.
with_its_data <- function(model) {
  if (inherits(model, "coxph")) {
    loadNamespace("survival")
    if (length(attr(stats::terms(model), "specials")$tt)) not_readable("The model has a tt() term.")
  }
  found <- tryCatch(rebuilt(model), error = \(e) NULL)
  if (is.null(found) || !fits_its_data(found) || !has_its_risk_sets(found)) {
    bad_input(
      "The model's data are gone, or have changed since the fit. Refit it with `model = TRUE`."
    )
  }
  found
}

rebuilt <- function(model) {
  # survival drops a factor's own contrasts from the frame, with a warning; they are put back.
  frame <- suppressWarnings(stats::model.frame(model))
  for (name in intersect(names(model$contrasts), names(Filter(is.factor, frame)))) {
    attr(frame[[name]], "contrasts") <- model$contrasts[[name]]
  }
  model$model <- frame
  model$x <- NULL
  model$x <- stats::model.matrix(model)
  model
}

fits_its_data <- function(model) {
  fitted <- model$linear.predictors %||% model$fitted.values
  beta <- stats::coef(model)
  if (!identical(dim(model$x), c(length(fitted), length(beta)))) return(FALSE)
  offset <- stats::model.offset(model$model) %||% 0
  again <- drop(model$x %*% replace(beta, is.na(beta), 0)) + offset
  isTRUE(diff(range(fitted - again)) <= 1e-6 * max(1, abs(fitted)))
}

# Strata and times are no part of the linear predictor, but the likelihood depends on them.
has_its_risk_sets <- function(model) {
  if (!inherits(model, "coxph")) return(TRUE)
  strata <- survival::strata
  offset <- stats::offset
  rows <- list(y = outcome_of(model), fitted = model$linear.predictors, stratum = strata_of(model))
  again <- survival::coxph(
    y ~ offset(fitted) + strata(stratum), rows,
    weights = model$weights, ties = model$method, robust = FALSE, timefix = !isFALSE(model$timefix)
  )
  isTRUE(all.equal(again$loglik[1], model$loglik[2], tolerance = 1e-6))
}

treatment_term <- function(model, term) {
  terms <- stats::terms(model)
  labels <- attr(terms, "term.labels")
  variables <- lapply(labels, \(label) variables_in(str2lang(label)))
  named <- which(labels %in% term | vapply(variables, \(each) any(each %in% term), NA))
  if (length(term) != 1 || !length(named)) {
    bad_input("`term` must name the groups' variable. The model has ", quoted(labels), ".")
  }
  involved <- which(vapply(variables, \(each) any(each %in% unlist(variables[named])), NA))
  if (length(involved) > 1 || attr(terms, "order")[involved] > 1) {
    not_readable("The treatment has no single effect among ", quoted(labels[involved]), ".")
  }
  labels[involved]
}

# Unlike all.vars(), this takes `data$age` for one variable.
variables_in <- function(code) {
  if (is.name(code)) return(as.character(code))
  if (!is.call(code)) return(character())
  if (deparse1(code[[1]]) %in% c("$", "[[", "[")) return(deparse1(code))
  unlist(lapply(as.list(code)[-1], variables_in))
}

columns_of <- function(model, label) {
  if (inherits(model, "coxph")) return(model$assign[[label]])
  which(attr(model$x, "assign") == match(label, attr(stats::terms(model), "term.labels")))
}

name_groups <- function(levels, label, treatment, control) {
  level <- function(value, name, among) {
    if (length(value) != 1 || !as.character(value) %in% among) {
      choices <- quoted(sort(among))
      bad_input("Say which level of ", label, " is the `", name, "`: one of ", choices, ".")
    }
    as.character(value)
  }
  treatment <- level(treatment, "treatment", levels)
  others <- setdiff(levels, treatment)
  control <- level(control %||% others, "control", others)
  list(levels = levels, treatment = treatment, control = control)
}

# With an indicator for each arm, the level that is named as control holds other arms too.
check_control <- function(model, label, rows) {
  for (name in setdiff(intersect(attr(stats::terms(model), "term.labels"), names(model$model)), label)) {
    indicator <- model$model[[name]]
    if (!is.numeric(indicator) && !is.logical(indicator)) next
    if (NCOL(indicator) > 1 || !all(indicator %in% 0:1)) next
    marked <- indicator != 0
    by_chance <- (1 - mean(marked[rows$control]))^length(rows$treatment)
    if (!any(marked[rows$treatment]) && by_chance < 1e-3 && !all(marked[rows$control])) {
      not_readable(
        quoted(name), " marks many of the controls and none of the treated, as another arm would. ",
        "The arms must be the levels of one factor, and a period must be a factor too."
      )
    }
  }
}

# Events cluster in patients. A standard error that ignores it would show efficacy too often.
check_rate <- function(model) {
  events <- outcome_of(model)
  if (!is.numeric(events) || any(abs(events - round(events)) > 1e-6)) {
    not_readable("The outcome must be a count of events, with the log of the time at risk as an offset.")
  }
  if (model$df.residual < 10) {
    not_readable("The model has too few rows to show how events vary; it needs one for each patient.")
  }
  if (!is.null(model$th.warn)) not_readable("The negative binomial's dispersion has not converged.")
  pearson <- sum(stats::residuals(model, "pearson")^2, na.rm = TRUE)
  is_poisson <- model$family$family == "poisson"
  if (is_poisson && stats::pchisq(pearson, model$df.residual, lower.tail = FALSE) < 0.01) {
    not_readable(
      "The counts' variance is ", figure(pearson / model$df.residual), " times what a Poisson model ",
      "allows, so its standard error is too small. MASS::glm.nb() and quasipoisson allow for that."
    )
  }
}

# R drops an aliased column silently, and its effect then passes for the treatment's.
is_estimable <- function(model, contrast, fitted) {
  if (!anyNA(stats::coef(model))) return(TRUE)
  x <- model$x
  if (inherits(model, "coxph")) {
    stratum <- strata_of(model)
    x <- x - x[match(stratum, stratum), , drop = FALSE]
  }
  x <- x[fitted, , drop = FALSE]
  qr(rbind(x, contrast))$rank == qr(x)$rank
}

has_converged <- function(model, found, contrast) {
  if (!is_ratio(measure_of(model))) return(!isFALSE(model$converged) && !isTRUE(model$boundary))
  events <- unlist(found$counts[c("events_treatment", "events_control")])
  # A log ratio this large is an infinite one at which the iterations stopped.
  if (any(events == 0) || abs(found$difference) > 10) return(FALSE)
  if (inherits(model, "glm")) return(model$converged && !model$boundary)
  if (model$method == "exact") return(TRUE)
  # A coxph does not record whether it converged, so see how far one more step would go.
  model$x <- NULL # With it, residuals() would expect the fit to hold its strata too.
  score <- colSums(as.matrix(stats::residuals(model, "score")), na.rm = TRUE)
  abs(drop(contrast %*% (model$naive.var %||% model$var) %*% score)) < 1e-4
}
