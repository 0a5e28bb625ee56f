test_that("every double comes back as it was", {
  set.seed(1)
  x <- c(runif(500) * 10^runif(500, -300, 300), 0.1, 1 / 3, 0.000149, 5e-324, -1e5)
  withr::local_options(OutDec = ",", digits = 3)
  expect_identical(unlist(jsonlite::parse_json(to_json(x))), x)
})

test_that("a list of one stays a list", {
  expect_equal(to_json(fields(looks = 1, look = 1)), '{"looks":[1],"look":1}')
  expect_equal(to_json(fields(betas = list(values = 0.5))), '{"betas":{"values":[0.5]}}')
  expect_equal(to_json(fields(looks = list(0.5, 1))), '{"looks":[0.5,1]}')
  expect_equal(to_json(fields(points = cbind(c(0.5, 1), c(0.25, 1)))), '{"points":[[0.5,0.25],[1,1]]}')
  expect_equal(to_json(fields()), "{}")
})

test_that("NA is absent, but holds a look's place among futility thresholds", {
  expect_equal(to_json(fields(a = NA, b = list(c = NA_real_, d = 1))), '{"b":{"d":1}}')
  expect_equal(to_json(fields(futility_by_look = c(0.5, NA))), '{"futility_by_look":[0.5,null]}')
  expect_equal(to_json(fields(futility_by_look = NA)), '{"futility_by_look":[null]}')
})

test_that("futility estimates stay a list, with NA for a look that has none", {
  expect_equal(to_json(fields(futility_estimates = 1)), '{"futility_estimates":[1]}')
  expect_equal(to_json(fields(futility_estimates = NA)), '{"futility_estimates":[null]}')
  expect_equal(to_json(fields(futility_estimates = c(NA, 0.5))), '{"futility_estimates":[null,0.5]}')
})

test_that("outcomes are a list of them, however they are given", {
  one <- list(name = "A", futility_estimates = 1, harm_p = NA)
  for (outcomes in list(one, list(one), list(a = one), as.data.frame(one))) {
    expect_equal(
      to_json(fields(design = list(outcomes = outcomes))),
      '{"design":{"outcomes":[{"name":"A","futility_estimates":[1]}]}}'
    )
  }
  expect_equal(to_json(fields(outcomes = NULL)), '{"outcomes":null}')
  expect_equal(to_json(fields(outcomes = list())), '{"outcomes":[]}')
})

test_that("factors, dates, names and nested columns are sent as they read", {
  table <- data.frame(arm = factor(c("z", "a")), day = as.Date(c("2026-03-02", NA)))
  table$looks <- list(1, NULL)
  table$spending <- data.frame(kind = c(NA, "pocock"))
  expect_equal(
    to_json(given(table)),
    '[{"arm":"z","day":"2026-03-02","looks":[1]},{"arm":"a","spending":{"kind":"pocock"}}]'
  )
  expect_equal(to_json(fields(z = c(rx = 2), note = 'a "b"\n')), '{"z":2,"note":"a \\"b\\"\\n"}')
  expect_equal(to_json(as.POSIXct("2026-03-02", tz = "Asia/Tokyo")), '"2026-03-02"')
})

test_that("what has no plain meaning is refused", {
  expect_bad_input(to_json(fields(p_value = NaN)), "`p_value` holds NaN")
  expect_bad_input(to_json(fields(z = Inf)), "infinity")
  expect_bad_input(to_json(fields(date = as.POSIXct("2026-03-02 23:30"))), "give a Date")
  expect_bad_input(to_json(fields(z = 1i)), "complex")
  expect_bad_input(fields(0.01), "Name each field")
})

test_that("accents survive Latin-1 and the C locale", {
  expect_equal(escaped(iconv("\u00e9", "UTF-8", "latin1")), "%C3%A9")
  withr::local_locale(c(LC_CTYPE = "C"))
  unmarked <- rawToChar(as.raw(c(0xc3, 0xa9)))
  expect_equal(escaped(unmarked), "%C3%A9")
  expect_equal(charToRaw(to_json(list(a = unmarked)))[7:8], charToRaw(unmarked))
})
