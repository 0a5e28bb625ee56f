skip_if_not_installed("survival")
library(survival)

deaths <- subset(colon, etype == 2)
two <- droplevels(subset(deaths, rx != "Lev"))
two$treated <- two$rx == "Lev+5FU"
counts <- list(
  patients_treatment = 304, patients_control = 315, events_treatment = 123, events_control = 168
)

compared <- function(model, term = "rx", treatment = "Lev+5FU", control = "Obs") {
  compare_groups(model, term, treatment, control)
}

expect_coefficient <- function(found, model, name) {
  expected <- c(coef(model)[[name]], sqrt(vcov(model)[name, name]))
  expect_equal(c(found$difference, found$error), expected, tolerance = 1e-6)
}

test_that("the comparison is the same however the groups are coded", {
  plain <- coxph(Surv(time, status) ~ strata(node4) + age + rx, deaths)
  codings <- list(
    relevel(deaths$rx, "Lev+5FU"), relevel(deaths$rx, "Lev"), as.ordered(deaths$rx),
    C(deaths$rx, contr.sum), as.character(deaths$rx)
  )
  for (coding in codings) {
    deaths$group <- coding
    found <- compared(coxph(Surv(time, status) ~ strata(node4) + age + group, deaths), "group")
    expect_coefficient(found, plain, "rxLev+5FU")
    expect_equal(found$counts, counts)
  }
})

test_that("the term may be logical, numeric, wrapped or oddly named", {
  plain <- lm(time ~ rx + age, two)
  two$code <- ifelse(two$treated, 1, 3)
  two$`the arm` <- two$rx
  for (found in list(
    compared(lm(time ~ treated + age, two), "treated", TRUE, NULL),
    compared(lm(time ~ code + age, two), "code", 1, NULL),
    compared(lm(time ~ factor(code) + age, two), "code", 1, 3),
    compared(lm(time ~ 0 + `the arm` + age, two), "the arm"),
    compared(lm(two$time ~ two$rx + two$age), "two$rx")
  )) {
    expect_coefficient(found, plain, "rxLev+5FU")
  }
})

test_that("a level with no patients does no harm, even as the reference", {
  found <- compared(coxph(Surv(time, status) ~ rx, deaths, subset = rx != "Obs"), control = NULL)
  plain <- coxph(Surv(time, status) ~ rx, droplevels(subset(deaths, rx != "Obs")))
  expect_coefficient(found, plain, "rxLev+5FU")
})

test_that("the groups are never guessed", {
  fit <- coxph(Surv(time, status) ~ rx, deaths)
  expect_bad_input(compared(fit, treatment = NULL), 'is the `treatment`: one of "Lev", ')
  expect_bad_input(compared(fit, control = NULL), "is the `control`")
  expect_bad_input(compared(fit, control = "Lev+5FU"), "is the `control`")
  indicators <- coxph(Surv(time, status) ~ I(as.integer(rx) == 3) + lev, transform(deaths, lev = rx == "Lev"))
  expect_bad_input(compared(indicators, "rx", TRUE, FALSE), "as another arm would")
  expect_bad_input(compared(fit, "rxLev"), 'The model has "rx"')
  expect_bad_input(
    model_result("t", fit, "Lev", term = "rx", treatment = "Lev+5FU", control = "Obs"), "another level"
  )
})

test_that("counts are of the patients in the fit", {
  known <- two[!is.na(two$nodes), ]
  for (fit in list(
    coxph(Surv(time, status + 1) ~ rx + nodes, two, na.action = na.exclude),
    glm(status == 1 ~ rx + nodes, binomial, two, na.action = na.exclude)
  )) {
    found <- compared(fit)$counts
    expect_equal(found$patients_treatment, sum(known$treated))
    expect_equal(found$events_control, sum(known$status[!known$treated]))
  }
  table <- data.frame(rx = c("Lev+5FU", "Obs"), died = c(123, 168), n = c(304, 315))
  expect_equal(compared(glm(cbind(died, n - died) ~ rx, binomial, table))$counts, counts)
  expect_equal(compared(glm(died / n ~ rx, binomial, table, weights = n))$counts, counts)
})

test_that("where a row is not a patient, only events are counted", {
  split <- survSplit(Surv(time, status) ~ rx, two, cut = 500)
  found <- compared(coxph(Surv(tstart, time, status) ~ rx, split))
  expect_equal(unname(unlist(found$counts)), c(NA, NA, 123, 168))

  robust <- coxph(Surv(time, status) ~ trt + cluster(id), diabetic)
  found <- compared(robust, "trt", 1, 0)
  expect_coefficient(found, robust, "trt")
  expect_equal(found$counts$patients_control, NA_real_)
})

test_that("a model with no single, finite effect is refused", {
  refused <- \(model, text, ...) expect_bad_input(compared(suppressWarnings(model), ...), text)
  two$site <- two$treated
  refused(coxph(Surv(time, status) ~ rx * sex, two), "no single effect")
  refused(lm(time ~ rx + I(age * (rx == "Obs")), two), "no single effect")
  refused(lm(time ~ rx:sex, two), "no single effect")
  refused(lm(time ~ as.numeric(rx), deaths), "trend", treatment = 3, control = 1)
  refused(lm(time ~ rx + site, two), "cannot tell")
  refused(coxph(Surv(time, status) ~ rx + strata(site), two), "cannot tell")
  refused(coxph(Surv(time, status) ~ rx + tt(age), two[1:30, ], tt = \(x, t, ...) x * t), "tt")
  refused(coxph(Surv(time, status & !treated) ~ rx, two, robust = TRUE), "infinite")
  refused(glm(status | treated ~ rx, binomial, two), "infinite")
  refused(coxph(Surv(time, status) ~ rx + nodes, two, iter.max = 1), "converged")
  refused(glm(status ~ rx, binomial, two, maxit = 1), "converged")
  refused(glm(factor(status) ~ rx, binomial, two), "Name the endpoint's event")
  refused(glm(status ~ rx, binomial, two, weights = age / 60), "weights")
  refused(coxph(Surv(time, status) ~ rx, two, weights = age), "weights")
  expect_bad_input(measure_of(glm(status ~ rx, poisson("sqrt"), two)), "poisson sqrt")
  expect_bad_input(measure_of(survreg(Surv(time, status) ~ rx, two)), "not a survreg")
})

test_that("data that have changed since the fit are noticed", {
  fit <- coxph(Surv(time, status) ~ rx, two)
  kept <- coxph(Surv(time, status) ~ rx, two, model = TRUE)
  two$rx <- rev(two$rx)
  expect_bad_input(compared(fit), "have changed")
  expect_equal(compared(kept)$counts, counts)
})

from_model <- function(verb, trial, model, ...) {
  verb(trial, model, arm = "A", look = 1, term = "rx", treatment = "Lev+5FU", ...)
}

test_that("a Cox model is submitted, and says what it compared", {
  trial <- a_trial(endpoint = endpoint(planned_events = 400))
  fit <- coxph(Surv(time, status) ~ rx, two)
  withr::local_options(width = 200)
  expect_message(
    decision <- from_model(submit, trial, fit),
    '"Lev+5FU" (123 events, 304 patients) against "Obs" (168 events, 315 patients)', fixed = TRUE
  )
  expect_equal(decision$z, -coef(summary(fit))[, "z"])
  expect_equal(decision$information_fraction, 291 / 400)
})

test_that("each link has its measure, and the arm must have the same", {
  risks <- c(123 / 304, 168 / 315)
  odds <- risks / (1 - risks)
  expected <- c(logit = odds[1] / odds[2], log = risks[1] / risks[2], identity = risks[1] - risks[2])
  measures <- c(logit = "odds_ratio", log = "risk_ratio", identity = "risk_difference")
  for (link in names(measures)) {
    trial <- a_trial(endpoint = endpoint(measures[[link]]))
    decision <- suppressMessages(from_model(submit, trial, glm(status ~ rx, binomial(link), two)))
    expect_equal(decision$estimate, expected[[link]], tolerance = 1e-6)
  }
  fit <- glm(status ~ rx, binomial, two)
  expect_bad_input(from_model(submit, trial, fit), "odds_ratio, but that of arm")
  expect_bad_input(from_model(submit, a_trial(), fit), "no endpoint")
})

test_that("a linear model is decided by its t-test, of the margin and towards benefit", {
  few <- two[1:16, ]
  for (benefit in c("higher", "lower")) {
    trial <- a_trial(endpoint = endpoint("mean_difference", benefit, margin = -3))
    test <- t.test(
      few$age[few$treated], few$age[!few$treated], mu = -3, var.equal = TRUE,
      alternative = if (benefit == "higher") "greater" else "less"
    )
    expect_equal(suppressMessages(from_model(submit, trial, lm(age ~ rx, few)))$p_value, test$p.value)
  }
})

test_that("looks that are timed by patients need them counted", {
  trial <- a_trial(endpoint = endpoint(planned_patients = 1000))
  fit <- coxph(Surv(0 * time, time, status) ~ rx, two)
  expect_bad_input(from_model(submit, trial, fit), "give `patients`")
  expect_equal(suppressMessages(from_model(submit, trial, fit, patients = 619))$information_fraction, 0.619)
})

test_that("a correction from a model leaves no old figure to overrule it", {
  trial <- a_trial(endpoint = endpoint(planned_events = 500))
  expect_warning(submit(trial, arm = "A", look = 1, z = 1.2345, events = 200), "casts doubt")
  fit <- coxph(Surv(time, status) ~ rx, two)
  fix <- \(...) suppressMessages(from_model(correct, trial, fit, reason = "Refitted.", ...))
  expect_bad_input(fix(), 'clear = "z"')
  corrected <- fix(clear = "z")$corrected
  expect_equal(corrected$z, -coef(summary(fit))[, "z"])
  expect_equal(corrected$information_fraction, 291 / 500)
})
