test_that("a table keeps every digit and every character", {
  columns <- list(number = c(1 / 3, 123456789012345678, 1e-300, NA), text = c("Zo\u00eb \"Z\",\n", "", "NA", "\u674e"))
  path <- tempfile()
  write_table(columns, 4, path)
  expect_identical(as.list(read_table(path)), columns)
})

test_that("a data frame arrives whole, and results line up with it", {
  skip_without_program()
  data <- results()
  data$x[c(2, 60)] <- NA
  degree <- 2
  fit <- quick(time ~ poly(x, degree) + venue + indoor + day + (1 | id), data)
  expect_named(fixef(fit), c("(Intercept)", "poly(x, 2)1", "poly(x, 2)2", "venueNA", "venue10", "indoorTRUE", "day"))
  expect_setequal(row.names(ranef(fit)$id), data$id)
  expect_identical(nobs(fit), 58L)
  expect_equal(unname(fitted(fit) + residuals(fit)), replace(as.numeric(data$time), c(2, 60), NA), tolerance = 1e-12)
  left <- expect_warning(reversed <- predict(fit, data[60:1, ]), "2 rows", class = "sparselme_rows_left_empty")
  expect_identical(left$fields$count, 2L)
  expect_equal(reversed, rev(fitted(fit)))
  expect_identical(unique(trajectories(fit, "-x")$id), "-x")
})

test_that("errors are errors, and name the row", {
  skip_without_program()
  data <- results()
  data$x[5] <- Inf
  expect_error(quick(time ~ x + (1 | id), data), "^data, row 5", class = "sparselme_error")
  expect_error(quick(time ~ `$(touch owned)` + (1 | id), data), "no column", class = "sparselme_error")
  expect_error(quick(time ~ (1 | id), data, chians = 2), "chians", class = "sparselme_error")
})

test_that("a missing program says how to get it", {
  before <- options(sparselme.path = tempfile())
  on.exit(options(before))
  expect_error(sparselme(time ~ (1 | id), results()), "install_sparselme")
})
