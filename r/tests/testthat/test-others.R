skip_without_program()
skip_if_not_installed("lme4")
set.seed(1)
data <- data.frame(
  id = rep(sprintf("p%02d", 1:40), each = 12), arm = factor(rep(c("a", "b", "c", "d"), each = 120)), x = rnorm(480), w = runif(480, 1, 2),
  date = as.Date("2021-01-01") + sample(0:119, 480, TRUE)
)
data <- transform(data, since = date - as.Date("2021-01-01"), when = as.POSIXct(date) + 3600, m = factor(format(date, "%m")))
data$y <- rep(rnorm(40), each = 12) + (1 + rep(rnorm(40, 0, 0.5), each = 12)) * data$x +
  as.integer(data$arm) * as.integer(data$m) + rnorm(480)
fit_of <- function(formula, ...) suppressWarnings(sparselme(formula, data, seed = 1, quiet = TRUE, ...))
fit <- sparselme(y ~ arm * x + (x | id), data, weights = w, ess = 1000, seed = 1, quiet = TRUE)
theirs <- lme4::lmer(y ~ arm * x + (x | id), data, weights = w)

test_that("emmeans' grid keeps the meaning of dates, times, durations and months", {
  skip_if_not_installed("emmeans")
  data$days <- as.numeric(data$since)
  start <- as.Date("2020-01-01")
  means <- function(fit, ...) summary(suppressMessages(emmeans::emmeans(fit, ~arm, ...)))$emmean
  plain <- quick(y ~ arm + days + (1 | id), data, seed = 1)
  for (term in c("date", "since", "when", "splines::ns(date, 1)", "years(start, when)", "I(date - start)")) {
    dated <- quick(reformulate(c("arm", term, "(1 | id)"), "y"), data, seed = 1)
    expect_equal(means(dated), means(plain), tolerance = 0.01, label = term)
  }
  dated <- quick(y ~ arm + date + (1 | id), data, seed = 1)
  expect_equal(means(dated, at = list(date = as.Date("2021-01-08"))), means(plain, at = list(days = 7)), tolerance = 0.01)
  expect_equal(summary(emmeans::emtrends(dated, ~1, "date"))$date.trend, fixef(dated)[["date"]], tolerance = 1e-5)

  monthly <- fit_of(y ~ arm * month(date) + poly(x, 2) + (1 | id))
  expect_equal(means(monthly), means(fit_of(y ~ arm * m + poly(x, 2) + (1 | id))))
  expect_identical(nrow(summary(emmeans::emmeans(monthly, ~ x | month, at = list(x = seq(-2, 2, 0.05))))), 81L * 4L)
})

test_that("emmeans takes a covariance and the draws, and refuses what it cannot do", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("coda")
  means <- function(...) suppressMessages(emmeans::emmeans(fit, ~arm, ...))
  table <- summary(means())
  expect_equal(summary(means(vcov. = 4 * vcov(fit)))$SE, 2 * table$SE)
  intervals <- emmeans::hpd.summary(means())
  expect_equal(intervals$upper.HPD - intervals$lower.HPD, 3.92 * table$SE, tolerance = 0.1)
  expect_error(means(lmer.df = "satterthwaite"), "only be \"asymptotic\"")
  expect_error(means(epred = TRUE), "epred")
})

test_that("car and multcomp give lme4's tests", {
  skip_if_not_installed("car")
  skip_if_not_installed("multcomp")
  for (type in 2:3) {
    expect_identical(dimnames(car::Anova(fit, type = type)), dimnames(car::Anova(theirs, type = type)))
    expect_equal(car::Anova(fit, type = type)$Chisq, car::Anova(theirs, type = type)$Chisq, tolerance = 0.2)
  }
  expect_error(car::Anova(fit, test.statistic = "F"), "no degrees of freedom")
  difference <- c(0, 1, -1, 0, 0, 0, 0, 0)
  wald <- sum(difference * fixef(fit))^2 / drop(difference %*% vcov(fit) %*% difference)
  expect_equal(car::linearHypothesis(fit, "armb = armc")$Chisq[2], wald)
  pairs <- lapply(list(fit, theirs), function(one) suppressWarnings(multcomp::glht(one, multcomp::mcp(arm = "Tukey"))))
  expect_equal(coef(pairs[[1]]), coef(pairs[[2]]), tolerance = 0.02)
  expect_equal(vcov(pairs[[1]]), vcov(pairs[[2]]), tolerance = 0.25)
})

test_that("lme4's accessors have its shapes", {
  expect_equal(weights(fit), weights(theirs))
  expect_equal(residuals(fit, "pearson"), residuals(theirs, "pearson"), tolerance = 0.05)
  expect_identical(deparse1(formula(fit, fixed.only = TRUE)), deparse1(formula(theirs, fixed.only = TRUE)))
  expect_identical(predict(fit, type = "response"), predict(fit))
  expect_error(predict(fit, type = "terms"), "response")
  expect_error(AIC(fit), "no maximised likelihood")
  tables <- lapply(list(fit, theirs), function(one) as.data.frame(ranef(one)))
  expect_identical(lapply(tables[[1]], class), lapply(tables[[2]], class))
  expect_identical(lapply(tables[[1]][1:3], as.character), lapply(tables[[2]][1:3], as.character))
  expect_equal(tables[[1]]$condval, tables[[2]]$condval, tolerance = 0.1)
  expect_equal(colMeans(as.matrix(fit))[names(fixef(fit))], fixef(fit))
  expect_message(simulate(fit, newdata = data[1:2, ]), "re.form = NULL")
  expect_silent(simulate(fit, newdata = data[1:2, ], re.form = NULL))
})

test_that("loo knows the response, and says what p_loo counts", {
  skip_if_not_installed("loo")
  loo_of <- function(formula, ...) suppressWarnings(loo::loo(fit_of(formula), ...))
  plain <- loo_of(y ~ x + (1 | id))
  expect_output(print(plain), "p_loo counts only")
  expect_silent(loo::loo_compare(plain, loo_of(y ~ arm + (1 | id), r_eff = rep(1, 480))))
  expect_warning(loo::loo_compare(plain, loo_of(log(y + 20) ~ x + (1 | id))), "yhash")
})

test_that("performance gives lme4's shares of the variance", {
  skip_if_not_installed("performance")
  expect_equal(performance::icc(fit)$ICC_adjusted, performance::icc(theirs)$ICC_adjusted, tolerance = 0.08)
  expect_equal(unlist(performance::r2_nakagawa(fit)), unlist(performance::r2_nakagawa(theirs)), tolerance = 0.08)
  expect_error(insight::get_variance(quick(y ~ x + (spline(x) | id), data)), "changes along them")
})

test_that("marginaleffects gets draws that can be subtracted", {
  at <- function(level) attr(get_predict.sparselme(fit, transform(data, arm = level)), "posterior_draws")
  difference <- colMeans(at("b") - at("a"))
  weights <- c(0, 1, 0, 0, 0, mean(data$x), 0, 0)
  expect_equal(mean(difference), sum(weights * fixef(fit)))
  expect_equal(sd(difference), sqrt(drop(weights %*% vcov(fit) %*% weights)), tolerance = 0.25)
})
