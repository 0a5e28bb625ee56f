skip_if_not_installed("survival")
library(survival)

# Arm A is open in periods 2 and 3, B in 1 and 2. Everyone is followed for up to a year.
platform <- withr::with_seed(1, {
  cells <- data.frame(
    period = c(1, 1, 2, 2, 2, 3, 3, 4), rx = c("C", "B", "C", "B", "A", "C", "A", "C")
  )
  all <- cells[rep(1:8, each = 100), ]
  all$id <- seq_len(800)
  all$entry <- 400 * (all$period - 1) + runif(800, 0, 400)
  all$age <- rnorm(800, 60, 10)
  all$site <- sample(c("north", "south"), 800, replace = TRUE)
  time <- rexp(800, 1 / 400)
  transform(all, time = pmin(time, 365), died = as.numeric(time <= 365), score = rnorm(800))
})
pair <- subset(platform, rx != "B")
concurrent <- subset(pair, period %in% 2:3)

counts_in <- function(rows, patients = TRUE, events = TRUE) {
  sides <- list(rows$rx == "A", rows$rx == "C")
  c(
    vapply(sides, \(side) if (patients) sum(side) else NA_real_, 0),
    vapply(sides, \(side) if (events) sum(rows$died[side]) else NA_real_, 0)
  )
}

counted <- function(model, ...) {
  found <- compare_groups(model, "rx", "A", "C", ...)
  expect_null(found$trend)
  expect_false(found$lopsided)
  unname(unlist(found$counts))
}

sent <- function(trial, model, ...) {
  submit(trial, model, arm = "A", look = 1, term = "rx", treatment = "A", control = "C", ...)
}

group <- function(rx, period, events, n = 200) {
  data.frame(rx, period, time = c(seq_len(events) / events, rep(2, n - events)), died = 1:n <= events)
}

test_that("a period of controls alone adds no information, and so shows no false efficacy", {
  patients <- rbind(group("C", 1, 110), group("C", 2, 120), group("A", 2, 82))
  trial <- a_trial(endpoint = endpoint(planned_events = 400))
  fit <- coxph(Surv(time, died) ~ rx + strata(period), patients)
  withr::local_options(width = 400)
  expect_message(decision <- sent(trial, fit, dry_run = TRUE), 'risk: "C" \\(110 events, 200 patients\\)')
  expect_equal(decision$information_fraction, 0.505)
  expect_equal(decision$decision, "continue")
  overcounted <- submit(trial, arm = "A", look = 1, z = decision$z, events = 312, dry_run = TRUE)
  expect_equal(overcounted$decision, "rejected")
})

test_that("a period of almost only controls is refused, but a change of allocation is not", {
  trial <- a_trial(endpoint = endpoint(planned_events = 400))
  both <- rbind(group("C", 2, 120), group("A", 2, 82))
  for (controls in c(40, 200)) {
    patients <- rbind(both, group("C", 1, controls / 2, controls), group("A", 1, 0, 1))
    fit <- coxph(Surv(time, died) ~ rx + strata(period), patients)
    expect_bad_input(sent(trial, fit), "shares differ widely")
    expect_true(compare_groups(glm(died ~ rx + factor(period), binomial, patients), "rx", "A", "C")$lopsided)
  }
  decision <- suppressMessages(sent(trial, fit, information_fraction = 0.505))
  expect_equal(decision$decision, "continue")

  one_to_three <- rbind(both, group("C", 3, 150, 300), group("A", 3, 40, 100))
  expect_equal(counted(coxph(Surv(time, died) ~ rx + strata(period), one_to_three)), counts_in(one_to_three))
})

test_that("small strata do not hide that one group was followed for longer", {
  patients <- rbind(group("C", 2, 120), group("A", 2, 82))
  expected <- counts_in(patients)
  patients[121:200, c("time", "died")] <- list(2 + 1:80 / 100, TRUE)
  for (sites in c(20, 50)) {
    patients$site <- rep_len(seq_len(sites), 400)
    expect_equal(counted(coxph(Surv(time, died) ~ rx + strata(site), patients)), expected)
  }
})

test_that("only strata with both groups are counted", {
  expect_equal(counted(coxph(Surv(time, died) ~ rx + strata(period), pair)), counts_in(concurrent))
  expect_equal(counted(coxph(Surv(time, died) ~ rx + age + strata(period), platform)), counts_in(concurrent))

  arm_alone <- subset(platform, !(period == 3 & rx == "C"))
  expect_equal(
    counted(coxph(Surv(time, died) ~ rx + strata(period), arm_alone)),
    counts_in(subset(pair, period == 2))
  )
  staggered <- subset(pair, !(period == 2 & site == "north" & rx == "A"))
  expected <- counts_in(subset(concurrent, !(period == 2 & site == "north")))
  expect_equal(counted(coxph(Surv(time, died) ~ rx + strata(period) + strata(site), staggered)), expected)
  expect_equal(counted(coxph(Surv(time, died) ~ strata(period, site) + rx, staggered)), expected)
  expect_equal(counted(glm(died ~ rx + factor(period) * site, binomial, staggered)), expected)
})

test_that("a period as a covariate is counted as a stratum is, however it is coded", {
  for (data in list(pair, platform)) {
    for (period in c(
      "factor(period)", "ordered(period)", "as.character(period) + age + site",
      "C(factor(period), contr.sum)", "I(period %in% 2:3)", "factor(period) + entry",
      "as.numeric(period == 2) + as.numeric(period == 3) + site", "0 + factor(period)"
    )) {
      formula <- \(outcome) as.formula(paste(outcome, "~ rx +", period))
      expect_equal(counted(coxph(formula("Surv(time, died)"), data, model = TRUE)), counts_in(concurrent))
      expect_equal(counted(glm(formula("died"), binomial, data)), counts_in(concurrent))
      expect_equal(counted(lm(formula("score"), data)), counts_in(concurrent, events = FALSE))
    }
  }
})

test_that("covariates of a plainly randomised trial cost no patient", {
  expect_equal(counted(coxph(Surv(time, died) ~ rx + period + entry + age * site, concurrent)), counts_in(concurrent))
  withr::local_seed(2)
  for (round in 1:20) {
    shuffled <- transform(concurrent, rx = sample(rx), visits = rpois(400, 3))
    fit <- glm(died ~ rx + poly(age, 2) + entry + visits + site + factor(period), binomial, shuffled)
    expect_equal(counted(fit), counts_in(shuffled))
  }
})

test_that("groups that meet only through another arm are refused", {
  apart <- subset(platform, period == 1 | (period == 2 & rx != "C"))
  expect_bad_input(counted(coxph(Surv(time, died) ~ rx + strata(period), apart)), "concurrent controls")
  expect_bad_input(counted(lm(score ~ rx + factor(period), apart)), "concurrent controls")
})

test_that("a trend that reaches beyond the arm is refused, unless the information is given", {
  paused <- transform(pair, period = c(2, 1, 3, 2)[period])
  trend_of <- \(model) compare_groups(model, "rx", "A", "C")$trend
  expect_equal(trend_of(lm(score ~ rx + age + period, pair)), "period")
  expect_equal(trend_of(lm(score ~ rx + period, paused)), "period")
  expect_equal(trend_of(glm(died ~ rx + as.Date(entry, origin = "2020-01-01"), binomial, platform)) |> substr(1, 7), "as.Date")
  expect_match(trend_of(lm(score ~ rx + splines::ns(entry, 3), pair)), "entry")

  trial <- a_trial(endpoint = endpoint(planned_events = 500))
  fit <- coxph(Surv(time, died) ~ rx + period, pair)
  expect_bad_input(sent(trial, fit), 'Along "period".*concurrent controls')
  expect_message(decision <- sent(trial, fit, information_fraction = 0.5), "not counted")
  expect_equal(decision$information_fraction, 0.5)
  expect_null(last_entry(trial)$events_control)
})

test_that("an event counts only while the other group is at risk", {
  arm <- subset(pair, rx == "A")
  control <- subset(pair, rx == "C")
  at_risk <- \(rows, of) vapply(rows$entry + rows$time, \(t) any(of$entry < t & t <= of$entry + of$time), NA)
  # The arm's patients leave before period 5, so that no control outlasts them by chance.
  early <- subset(pair, period < 4 & entry + time < 1200)
  expected <- rbind(
    subset(early, rx == "A")[at_risk(subset(early, rx == "A"), subset(early, rx == "C")), ],
    subset(early, rx == "C")[at_risk(subset(early, rx == "C"), subset(early, rx == "A")), ]
  )
  found <- counted(coxph(Surv(entry, entry + time, died) ~ rx, early))
  expect_equal(found, counts_in(expected, patients = FALSE), tolerance = 0.02)
  expect_lt(found[4], sum(early$died[early$rx == "C"]) - 30)

  found <- counted(coxph(Surv(entry, entry + time, died) ~ rx + cluster(id), pair))
  expect_equal(found[4], sum(control$died[at_risk(control, arm)]))

  short <- transform(concurrent, died = died * (rx == "C" | time <= 100), time = ifelse(rx == "A", pmin(time, 100), time))
  expected <- counts_in(transform(short, died = died * (time <= 100)))
  expect_equal(counted(coxph(Surv(time, died) ~ rx, short)), expected)

  never <- subset(pair, (period == 1 & rx == "C") | (period == 3 & rx == "A"))
  fit <- suppressWarnings(coxph(Surv(entry, entry + time, died) ~ rx, never))
  expect_bad_input(counted(fit), "cannot tell")
})

test_that("the last few events of an ordinary trial are counted, as its plan counts them", {
  found <- compare_groups(coxph(Surv(time, status) ~ trt + karno + strata(celltype), veteran), "trt", 2, 1)
  expect_equal(unname(unlist(found$counts)), c(68, 69, 64, 64))
})

test_that("split rows, subsets and missing values leave the same strata out", {
  split <- survSplit(Surv(time, died) ~ ., pair, cut = seq(10, 360, 10))
  fit <- coxph(Surv(tstart, time, died) ~ rx + age + strata(period), split)
  expect_equal(counted(fit), counts_in(concurrent, patients = FALSE))

  expected <- counts_in(subset(pair, period == 2))
  expect_equal(counted(coxph(Surv(time, died) ~ rx + strata(period), pair, subset = period < 3 | rx == "C")), expected)
  pair$age[pair$period == 3 & pair$rx == "A"] <- NA
  expect_equal(counted(coxph(Surv(time, died) ~ rx + age + strata(period), pair, na.action = na.exclude)), expected)
  expect_equal(counted(glm(died ~ rx + age + factor(period), binomial, pair, na.action = na.exclude)), expected)
})

test_that("a weight of 0 takes a row out", {
  pair$kept <- as.numeric(pair$period < 3 | pair$rx == "C")
  expected <- subset(pair, period == 2)
  expect_equal(counted(glm(died ~ rx + factor(period), binomial, pair, weights = kept)), counts_in(expected))
  expect_equal(counted(lm(score ~ rx + factor(period), pair, weights = kept)), counts_in(expected, events = FALSE))
})

test_that("whole weights are patients only as a binomial's totals, or if the user says so", {
  totals <- aggregate(cbind(died, n = 1) ~ rx + period, pair, sum)
  expected <- counts_in(concurrent)
  expect_equal(counted(glm(cbind(died, n - died) ~ rx + factor(period), binomial, totals)), expected)
  expect_equal(counted(glm(died / n ~ rx + factor(period), binomial, totals, weights = n)), expected)
  totals$share <- totals$died / totals$n
  expect_equal(counted(glm(share ~ rx + factor(period), binomial, totals, weights = n)), expected)

  frequencies <- aggregate(cbind(n = id > 0) ~ rx + died, concurrent, sum)
  fit <- glm(died ~ rx, binomial, frequencies, weights = n)
  for (unclear in list(
    fit, glm(died ~ rx, binomial, concurrent, weights = 1 + (site == "north")),
    glm(died ~ rx, binomial, concurrent, weights = rep(2, 400)),
    glm(cbind(died, n - died) ~ rx, binomial, totals, weights = period),
    glm(died / n ~ rx, binomial, totals, weights = 2 * n)
  )) {
    expect_bad_input(counted(unclear), "weights_are_patients = TRUE")
  }
  expect_bad_input(counted(lm(score ~ rx, pair, weights = period), TRUE), "has weights")

  trial <- a_trial(endpoint = endpoint("odds_ratio", planned_patients = 800))
  expect_bad_input(sent(trial, fit, weights_are_patients = "yes"), "TRUE or FALSE")
  expect_equal(suppressMessages(sent(trial, fit, weights_are_patients = TRUE))$information_fraction, 0.5)
})

test_that("strata that have changed since the fit are noticed", {
  for (ties in c("efron", "breslow", "exact")) {
    data <- pair
    fit <- coxph(Surv(time, died) ~ rx + strata(period), data, ties = ties)
    expect_equal(counted(fit), counts_in(concurrent))
    data$period <- 1
    expect_bad_input(counted(fit), "have changed")
  }
})

test_that("models whose parts mean something else are refused", {
  expect_bad_input(measure_of(survdiff(Surv(time, died) ~ rx + strata(period), pair)), "not a survdiff")
  expect_bad_input(measure_of(coxph(Surv(time, died) ~ rx + pspline(entry), pair)), "not a coxph.penal")
})
