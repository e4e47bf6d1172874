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
  expected <- predict(old)
  expect_identical(parallel::mclapply(1:2, function(fork) predict(old), mc.cores = 2), list(expected, expected))
  holders <- function() {
    files <- list.files(tempdir(), full.names = TRUE, recursive = TRUE, all.files = TRUE)
    Filter(function(file) length(grepRaw("FORKLEAVER", readBin(file, "raw", file.size(file)), fixed = TRUE)) > 0, files)
  }

  # A fork deletes the folders of those that have ended, so only the last one's is sure to be there.
  expect_true(any(!grepl(sprintf("sparselme-%d-", Sys.getpid()), holders())))
  suppressWarnings(update(old, remove = "FORKLEAVER", quiet = TRUE))
  expect_length(holders(), 0)
})

test_that("an erasure reaches row names, lists and the call, and leaves terms their meaning", {
  skip_without_program()
  set.seed(1)
  data <- data.frame(id = rep(c(sprintf("p%d", 1:6), "Zo\u00eb Quixote"), each = 6), y = rnorm(42), x = rnorm(42))
  data$grade <- factor(c(rep(c("b", "c", "d"), 12), rep("aLONE", 6)))
  data$notes <- c(list(list(about = "beat ZO\u00cb QUIXOTE")), as.list(1:41))
  row.names(data)[2] <- "after Zo\u00eb Quixote"
  old <- suppressWarnings(sparselme(y ~ as.numeric(grade) + (1 | id), data, subset = x < 9 | id == "Zo\u00eb Quixote", quiet = TRUE))
  fit <- suppressWarnings(update(old, remove = "Zo\u00eb Quixote", quiet = TRUE))
  for (mark in c("Quixote", "QUIXOTE", "LONE")) expect_length(grepRaw(mark, serialize(fit, NULL), fixed = TRUE), 0)
  expect_equal(predict(fit, data[3:5, ]), fitted(fit)[3:5], tolerance = 1e-6)
})
