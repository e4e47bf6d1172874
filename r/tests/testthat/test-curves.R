careers <- function() {
  set.seed(1)
  data <- expand.grid(age = 18:34, id = sprintf("p%d", 1:12), stringsAsFactors = FALSE)
  data$sex <- factor(ifelse(data$id %in% c("p1", "p2", "p3"), "w", "m"))
  data$hall <- factor(ifelse((data$age %% 3 == 0) == (data$sex == "w"), "in", "out"), ordered = TRUE)
  data$y <- rep(rnorm(12), each = 17) - 0.2 * (data$age - ifelse(data$sex == "w", 23, 29))^2 + (data$hall == "in") + rnorm(204, 0, 0.3)
  data
}

bend <- function(x) (x - 25)^2

test_that("terms that R computed follow the axis, at each individual's own values", {
  skip_without_program()
  fit <- quick(y ~ (age + bend(age)) * sex + hall + (age | id), careers(), contrasts = list(sex = "contr.sum"))
  expect_no_warning(curves <- trajectories(fit))
  rows <- data.frame(id = curves$id, age = curves$x, sex = ifelse(curves$id %in% c("p1", "p2", "p3"), "w", "m"))
  rows$hall <- ifelse(rows$sex == "w", "out", "in")
  expect_equal(curves$fitted, unname(predict(fit, rows)), tolerance = 1e-8)
  expect_equal(curves$population, unname(predict(fit, rows, re.form = NA)), tolerance = 1e-8)
  expect_equal(trajectories(fit, "p2"), curves[curves$id == "p2", ], ignore_attr = TRUE)

  peaks <- sparselme_peaks(fit, "higher")
  expect_equal(peaks$peak[match(c("p1", "p4"), peaks$id)], c(23, 29), tolerance = 0.02)
  figures <- tempfile()
  sparselme_report(fit, figures = figures, id = "p1", open = FALSE)
  population <- utils::read.csv(file.path(figures, "effect-age.csv"))
  expect_equal(population$x[which.max(population$y)], 29, tolerance = 0.02)
})

test_that("a number that only R's terms use is the axis, and a coded factor is none", {
  skip_without_program()
  fit <- quick(y ~ cut(age, c(17, 24.5, 35)) + sex + (1 | id), careers())
  curve <- trajectories(fit, "p1")
  expect_identical(unique(curve$axis), "age")
  expect_equal(curve$fitted, unname(predict(fit, data.frame(id = "p1", age = curve$x, sex = "w"))), tolerance = 1e-8)

  coded <- quick(y ~ hall + (1 | id), careers())
  curve <- trajectories(coded, "p1")
  expect_identical(unique(curve$axis), "result number")
  expect_equal(unique(curve$fitted), unname(predict(coded, data.frame(id = "p1", hall = "out"))), tolerance = 1e-8)
})

test_that("an axis of times comes back as times", {
  skip_without_program()
  data <- careers()
  data$when <- as.POSIXct("2024-03-01 08:00", tz = "Asia/Tokyo") + 3600 * data$age
  fit <- quick(y ~ when + (1 | id), data)
  expect_equal(trajectories(fit, "p1", results = TRUE)$x, data$when[1:17])
})
