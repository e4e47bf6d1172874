test_that("no byte of a fit keeps someone who was removed", {
  skip_without_program()
  set.seed(1)
  ids <- c(sprintf("p%d", 1:7), "LEAVER ")
  data <- data.frame(
    id = factor(rep(ids, each = 6)), x = rnorm(48), y = rep(1:8, each = 6) + rnorm(48),
    opponent = factor(trimws(ids)[(rep(0:7, each = 6) + 1:6) %% 8 + 1]), club = factor(c(rep(c("a", "b"), 21), rep("LONECLUB", 6))),
    note = c("beat LEAVER twice", "lost to Leaver", rep("", 40), rep("LONENOTE", 6))
  )
  data$y[48] <- NA
  old <- quick(y ~ x + club + (1 | id) + (1 | opponent), data)
  fit <- suppressWarnings(update(old, remove = "LEAVER", quiet = TRUE))
  bytes <- serialize(fit, NULL)
  for (mark in c("LEAVER", "Leaver", "LONE")) expect_length(grepRaw(mark, bytes, fixed = TRUE), 0)
  expect_identical(nrow(fit$data), 42L)
  expect_equal(predict(fit), fitted(fit), tolerance = 1e-6)
  expect_identical(nobs(suppressWarnings(update(fit, . ~ . - x, quiet = TRUE))), 42L)
})

test_that("no fork's copy of the fit outlasts an erasure", {
  skip_without_program()
  skip_on_os("windows")
  data <- data.frame(id = rep(c(sprintf("p%d", 1:5), "FORKLEAVER"), each = 5), y = rep(1:6, each = 5) + sin(1:30))
  old <- quick(y ~ (1 | id), data)
  expect_identical(parallel::mclapply(1:2, function(fork) predict(old), mc.cores = 2), list(predict(old), predict(old)))
  holders <- function() {
    files <- list.files(tempdir(), full.names = TRUE, recursive = TRUE, all.files = TRUE)
    Filter(function(file) length(grepRaw("FORKLEAVER", readBin(file, "raw", file.size(file)), fixed = TRUE)) > 0, files)
  }
  expect_gt(length(holders()), 1)
  suppressWarnings(update(old, remove = "FORKLEAVER", quiet = TRUE))
  expect_length(holders(), 0)
})

test_that("a mention is found in any letter case", {
  text <- c("beat ZO\u00cb QUIXOTE", "JAN STRAUSS won", "YILMAZ", "Zo\u00ebs")
  ids <- c("Zo\u00eb Quixote", "Jan Strau\u00df", "Y\u0131lmaz")
  expect_identical(without_words(text, ids, ids), c("beat erased", "erased won", "erased", "Zo\u00ebs"))
})
