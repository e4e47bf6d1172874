skip_without_program()
data <- transform(results(), y = as.numeric(time), z = exp(x), n = rep(1:3, 20), code = rep(c("none", "none", "right"), 20))
again <- function(...) suppressWarnings(update(..., quiet = TRUE))

test_that("other data get the same subset, weights, na.action and contrasts", {
  least <- -1
  fit <- sparselme(y ~ x + venue + (1 | id), data,
    subset = x > least, weights = n, na.action = na.omit, contrasts = list(venue = "contr.sum"), iterations = 600, seed = 1, quiet = TRUE
  )
  rm(least)
  other <- transform(data, y = replace(y, 1, NA), x = -x)
  same <- sparselme(y | precision(n) ~ x + venue + (1 | id), na.omit(other[other$x > -1, ]),
    contrasts = list(venue = "contr.sum"), iterations = 600, seed = 1, quiet = TRUE
  )
  expect_equal(fitted(update(fit, data = other, quiet = TRUE)), fitted(same))
  expect_identical(nobs(update(fit, data = other, subset = NULL, quiet = TRUE)), 59L)
  expect_identical(nobs(update(fit, subset = NULL, quiet = TRUE)), 60L)
  expect_message(fewer <- update(fit, subset = indoor, quiet = TRUE), "has a subset already")
  expect_identical(nobs(update(fewer, data = other, quiet = TRUE)), nrow(na.omit(subset(other, x > -1 & indoor))))
  expect_match(capture_warnings(update(fit, newdata = subset(data, x < -1), quiet = TRUE))[1], "subset, x > -1, would leave out")
})

test_that("a row that was incomplete comes back when its term goes", {
  gaps <- transform(data, x = replace(x, 1:5, NA))
  fit <- sparselme(y ~ x + (1 | id), gaps, na.action = na.omit, iterations = 600, quiet = TRUE)
  expect_identical(c(nobs(fit), nobs(update(fit, . ~ . - x, quiet = TRUE))), c(55L, 60L))
})

test_that("weights stay under another response, until they are dropped", {
  fit <- sparselme(y ~ x + (1 | id), data, weights = n, iterations = 600, seed = 1, quiet = TRUE)
  expect_identical(weights(update(fit, z ~ ., quiet = TRUE)), as.double(data$n))
  expect_equal(fixef(update(fit, log(.) ~ ., quiet = TRUE)), fixef(update(fit, data = transform(data, y = log(y)), quiet = TRUE)))
  expect_identical(weights(update(fit, weights = NULL, quiet = TRUE)), rep(1, 60))
  given <- do.call(sparselme, list(y ~ x + (1 | id), data, weights = data$n, iterations = 600, quiet = TRUE))
  expect_identical(weights(update(given, . ~ 1 + (1 | id), quiet = TRUE)), as.double(data$n))
  expect_error(update(given, data = data), "Give weights again")
})

test_that("censoring and a list's mark follow the response", {
  censored <- quick(y | cens(code) ~ x + (1 | id), data, seed = 1)
  expect_equal(fixef(again(censored, log(.) ~ .)), fixef(quick(log(y) | cens(code) ~ x + (1 | id), data, seed = 1)))
  expect_message(again(censored, z ~ .), "keeps cens\\(code\\)")
  expect_error(again(censored, I(1 / .) ~ .), "no increasing function")
  listed <- quick(y | trunc(lb = 2) ~ x + (1 | id), data, seed = 1)
  expect_equal(fixef(again(listed, log2(.) ~ .)), fixef(quick(log2(y) | trunc(lb = 1) ~ x + (1 | id), data, seed = 1)))
  expect_error(again(listed, scale(.) ~ .), "no increasing function")
})
