test_that("sigma reads its own columns in fits, predictions and updates", {
  skip_without_program()
  set.seed(1)
  data <- data.frame(id = rep(1:60, each = 10), x = rnorm(600), visit = factor(rep(c("9", "10"), 300), c("9", "10")))
  data$y <- rep(rnorm(60), each = 10) + data$x + rnorm(600) * ifelse(data$visit == "10", 3, 1)
  fit <- sparselme(y ~ x + (1 | id), data[-1, ], sigma = ~visit, seed = 1, quiet = TRUE)
  theirs <- nlme::lme(y ~ x, data[-1, ], ~ 1 | id, weights = nlme::varIdent(form = ~ 1 | visit))
  table <- tidy(fit)
  effect <- table[table$term == "scale_effect[visit10]", ]
  expect_lt(abs(effect$estimate + coef(theirs$modelStruct$varStruct)), 0.3 * effect$std.error)
  expect_equal(fixef(fit), fixef(theirs), tolerance = 0.03)
  expect_true(is.finite(table$mean.estimate[table$term == "x"]))

  widths <- predict(fit, data[1:2, ], interval = "prediction") %*% c(0, -1, 1)
  expect_gt(widths[2] / widths[1], 2)
  expect_length(predict(fit, data[1:2, c("id", "x")]), 2)
  expect_named(model.frame(fit), c("y", "x", "id", "visit"))
  expect_equal(nobs(update(fit, newdata = data[1, ], quiet = TRUE)), 600)
  expect_equal(nobs(update(fit, newdata = data, sync = TRUE, quiet = TRUE)), 600)
  expect_true("scale_effect[visit10]" %in% tidy(update(fit, . ~ . - x, quiet = TRUE))$term)

  results <- simulate(fit, nsim = 20, re.form = NULL) - fitted(fit)
  expect_gt(sd(unlist(results[fit$data$visit == "10", ])) / sd(unlist(results[fit$data$visit == "9", ])), 2.3)
  expect_error(sparselme(y ~ x + (1 | id), data, sigma = y ~ x), "without a response")
})

test_that("a repeated result has no fitted value, unless repeats are kept", {
  skip_without_program()
  careers <- simulate_careers(15)
  twice <- rbind(careers, careers[1:30, ])
  formula <- distance ~ age + (fading(age) | athlete)
  fit <- quick(formula, twice)
  expect_equal(sum(is.na(fitted(fit))), 30)
  expect_match(summary(fit)$warnings, "repeats = \"keep\"", all = FALSE)
  expect_equal(nobs(quick(formula, twice, repeats = "keep")), nrow(twice))
})

test_that("sparse and intervals are read as the program reads them", {
  skip_without_program()
  careers <- simulate_careers(15)
  expect_true("selected" %in% quick(distance ~ wind + (sparse(wind + age) | athlete), careers)$spreads$term)
  careers$code <- ifelse(careers$wind > 0, "interval", "none")
  careers$upper <- ifelse(careers$wind > 0, careers$distance + 0.1, NA)
  formula <- distance | cens(code, upper) ~ wind + (1 | athlete)
  rows_used <- function(...) nobs(suppressMessages(quick(...)))
  expect_equal(rows_used(formula, careers), nrow(careers))
  expect_equal(rows_used(formula, careers, na.action = na.omit), nrow(careers))
  expect_equal(rows_used(update(formula, . ~ . + cut(age, 3)), careers), nrow(careers))
})

# Each was saved by a release, from sparselme(distance ~ age + wind + (wind | athlete), careers, iterations = 40).
for (name in list.files(test_path("saved"), "^format")) {
  test_that(paste(name, "keeps its model through updates and refits"), {
    skip_without_program()
    fit <- readRDS(test_path("saved", name))
    model_of <- function(fit) list(fit$summary$errors, setdiff(tidy(fit)$term, "I(age^2)"), fit$summary$priors$intercept_variance)
    expect_equal(predict(fit), fitted(fit), tolerance = 1e-6)
    expect_output(print(fit), "errors")
    week <- transform(fit$data[1:2, ], age = age + 0.01)
    updated <- suppressWarnings(update(fit, newdata = week, full = TRUE, quiet = TRUE))
    expect_equal(fit$parameters$term, updated$parameters$term)
    refitted <- suppressWarnings(update(updated, . ~ . + I(age^2), quiet = TRUE))
    expect_equal(model_of(refitted), model_of(updated))
    expect_equal(refitted$summary$centre, updated$summary$centre)
    expect_equal(model_of(suppressWarnings(update(fit, subset = age > 20, quiet = TRUE))), model_of(updated))
  })
}

# The release saved y ~ cut(x, 2) + since + as.numeric(visit) + stage + when + (slope(flag) | id), with its predictions for some rows.
test_that("a saved fit reads durations, times and factors as it did", {
  skip_without_program()
  saved <- readRDS(test_path("saved", "classes-3.rds"))
  predicted <- function(fit) suppressWarnings(predict(fit, saved$new))
  expect_equal(predicted(saved$fit), saved$predicted)
  expect_identical(row.names(suppressWarnings(anova(saved$fit))), c("cut(x, 2)", "since", "as.numeric(visit)", "stage", "when"))
  expect_true(all(is.finite(suppressWarnings(trajectories(saved$fit, "a"))$fitted)))
  more <- suppressWarnings(update(saved$fit, newdata = saved$new, quiet = TRUE))
  expect_equal(unname(predicted(more)), unname(utils::tail(fitted(more), 4)), tolerance = 1e-6)
  fewer <- suppressWarnings(update(more, remove = "f", quiet = TRUE))
  expect_equal(unname(predicted(fewer)), unname(utils::tail(fitted(fewer), 4)), tolerance = 1e-6)
})
