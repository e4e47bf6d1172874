test_that("no byte of a fit keeps someone who was removed", {
  skip_without_program()
  set.seed(1)
  ids <- c(sprintf("p%d", 1:7), "LEAVER ")
  data <- data.frame(
    id = factor(rep(ids, each = 6)), x = rnorm(48), y = rep(1:8, each = 6) + rnorm(48),
    opponent = factor(trimws(ids)[(rep(0:7, each = 6) + 1:6) %% 8 + 1]), club = factor(c(rep(c("a", "b"), 21), rep("LONECLUB", 6))),
    note = c("beat LEAVER twice", rep("", 41), rep("LONENOTE", 6))
  )
  data$y[48] <- NA
  old <- quick(y ~ x + club + (1 | id) + (1 | opponent), data)
  fit <- suppressWarnings(update(old, remove = "LEAVER", quiet = TRUE))
  bytes <- serialize(fit, NULL)
  for (mark in c("LEAVER", "LONE")) expect_length(grepRaw(mark, bytes, fixed = TRUE), 0)
  expect_identical(nrow(fit$data), 42L)
  expect_equal(predict(fit), fitted(fit), tolerance = 1e-6)
  expect_identical(nobs(suppressWarnings(update(fit, . ~ . - x, quiet = TRUE))), 42L)
})
