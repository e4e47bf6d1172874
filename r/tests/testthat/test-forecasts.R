skip_without_program()

jumps <- simulate_careers(30, seed = 1)
centred <- function(x) x - 25
formula <- distance ~ centred(age) + wind + (spline(age) | athlete)
fit <- suppressWarnings(sparselme(formula, jumps, seed = 1, iterations = 400, quiet = TRUE))
start <- data.frame(athlete = sprintf("A%04d", 1:6), age = 26, wind = 0, class = rep(c(73, 81), 3))
junior <- data.frame(athlete = "junior", age = c(21, 21.2, 21.4), wind = 0, distance = 8.2)

test_that("a contest has the chances of posterior_predict's draws", {
  skip_if_not_installed("rstantools")
  set.seed(1)
  draws <- rstantools::posterior_predict(fit, start)
  expect_equal(dim(draws), c(4000, 6))
  chances <- sparselme_contest(fit, start, "higher", mark = 7.5)
  at <- match(start$athlete, chances$id)
  expect_lt(max(abs(chances$win[at] - tabulate(max.col(draws), 6) / 4000)), 0.03)
  expect_lt(max(abs(chances$beats[at] - colMeans(draws > 7.5))), 0.03)

  classes <- sparselme_contest(fit, start, "lower", by = "class", no_result = c(1, 0, 0, 0, 0, 0))
  expect_equal(c(tapply(classes$win, classes$class, sum)), c(`73` = 1, `81` = 1))
  expect_equal(classes$podium[classes$id == "A0001"], 0)
  expect_error(sparselme_contest(fit, start, "higher", mark = 1:2), "one for each row")
})

test_that("given results forecast as an update does, along a term that R computes too", {
  week <- rbind(junior, transform(junior, athlete = "A0001"))
  later <- suppressWarnings(update(fit, newdata = week, individuals_only = TRUE, quiet = TRUE))
  expect_equal(later$changes$id, c("A0001", "junior"))
  expect_equal(predict(fit, junior, given = junior), predict(later, junior), tolerance = 0.005)
  curve <- trajectories(fit, "junior", given = junior)
  expect_equal(curve[c("x", "fitted", "centile")], trajectories(later, "junior")[c("x", "fitted", "centile")], tolerance = 0.02)
  expect_equal(sparselme_contest(fit, junior, "higher", given = junior)$n, 3)
})

test_that("a backtest takes its time from a column that the formula lacks", {
  from <- as.Date(quantile(as.numeric(jumps$date), 0.8), origin = "1970-01-01")
  scores <- suppressWarnings(sparselme_backtest(fit, "date", from, step = "40y", quiet = TRUE))
  rows <- attr(scores, "rows")
  expect_equal(format(scores$from), unname(format(from)))
  expect_true(all(rows$date >= scores$from & rows$athlete %in% jumps$athlete[jumps$date < scores$from]))
  expect_equal(scores$bias, mean(rows$distance - rows$.fitted), tolerance = 1e-6)
  pdf(NULL)
  on.exit(dev.off())
  expect_identical(plot(scores), scores)
})
