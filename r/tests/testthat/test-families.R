skip_without_program()
skip_if_not_installed("lme4")

fit_of <- function(...) suppressMessages(sparselme(..., seed = 1, quiet = TRUE))

expect_near_peer <- function(ours, peer, within = 0.25) {
  table <- coef(summary(peer))
  testthat::expect_lt(max(abs(ours[rownames(table)] - table[, 1]) / table[, 2]), within)
}

herds <- fit_of(cbind(incidence, size - incidence) ~ period + (1 | herd), lme4::cbpp, family = binomial, ess = 1000)

test_that("successes out of trials agree with glmer's quadrature", {
  peer <- lme4::glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), lme4::cbpp, binomial, nAGQ = 25)
  expect_near_peer(fixef(herds), peer)
  expect_equal(VarCorr(herds)$herd[1], lme4::VarCorr(peer)$herd[1], tolerance = 0.2)
  expect_equal(fitted(herds), fitted(peer), tolerance = 0.06)
  expect_equal(predict(herds), fitted(herds), tolerance = 1e-6)
  expect_equal(predict(herds, type = "link"), predict(peer), tolerance = 0.05)
  expect_equal(residuals(herds, "pearson"), residuals(peer, "pearson"), tolerance = 0.1)
  expect_equal(weights(herds), weights(peer))
  expect_equal(family(herds)$link, "logit")
  expect_equal(sigma(herds), 1)
})

test_that("a binomial fit simulates counts, and has loo and emmeans", {
  counts <- simulate(herds, 200, seed = 1, re.form = NULL)
  expect_equal(unname(rowSums(counts$sim_1)), lme4::cbpp$size)
  expect_equal(mean(vapply(counts, function(one) sum(one[, 1]), 0)), sum(lme4::cbpp$incidence), tolerance = 0.05)
  expect_error(simulate(herds, newdata = lme4::cbpp[c("herd", "period")], re.form = NULL), "trials")

  skip_if_not_installed("loo")
  chances <- rstantools::posterior_epred(herds)
  expect_equal(
    sum(colMeans(rstantools::log_lik(herds))),
    sum(rowMeans(dbinom(lme4::cbpp$incidence, lme4::cbpp$size, t(chances), log = TRUE)))
  )
  expect_s3_class(suppressWarnings(loo::loo(herds)), "psis_loo")

  skip_if_not_installed("emmeans")
  means <- summary(emmeans::emmeans(herds, ~period, type = "response"))
  expect_equal(means$prob[1], plogis(fixef(herds)[[1]]))
})

test_that("0 and 1, logicals, factors and expressions are the same result", {
  rows <- transform(lme4::VerbAgg[1:1200, ], number = as.numeric(r2 == "Y"), truth = r2 == "Y", text = as.character(r2))
  fit <- function(response, ...) fit_of(reformulate(c("Anger", "(1 | id)"), response), rows, iterations = 60, ...)
  of_factor <- suppressWarnings(fit("r2", family = binomial("probit")))
  for (response in c("number", "truth", "text", "I(resp != 'no')")) {
    expect_equal(fixef(suppressWarnings(fit(response, family = "binomial", link = "probit"))), fixef(of_factor))
  }
  expect_equal(levels(simulate(of_factor)$sim_1), c("N", "Y"))
  flipped <- suppressWarnings(fit("relevel(r2, 'Y')", family = binomial("probit")))
  expect_lt(cor(fitted(flipped), fitted(of_factor)), -0.9)

  expect_error(fit("r2"), "family = binomial")
  expect_message(suppressWarnings(sparselme(number ~ Anger + (1 | id), rows, iterations = 20, quiet = TRUE)), "family = \"binomial\"")
  expect_error(fit("number", family = poisson), "counts")
  expect_error(fit("number", family = binomial("cloglog")), "logit, probit")
  expect_error(fit("number", family = binomial, errors = "t"), "link fixes")
})

test_that("ordinal results agree with clmm's quadrature", {
  skip_if_not_installed("ordinal")
  wine <- ordinal::wine
  fit <- fit_of(rating ~ temp + contact + (1 | judge), wine, family = "cumulative", ess = 1000)
  peer <- ordinal::clmm(rating ~ temp + contact + (1 | judge), data = wine, nAGQ = 10)
  # From 72 rows, the outer thresholds' posterior means lie further out than their modes.
  estimates <- setNames(fit$parameters$estimate, sub("threshold\\[(.*)\\]", "\\1", fit$parameters$term))
  expect_near_peer(estimates, peer, within = 0.4)
  expect_named(fixef(fit), c("tempwarm", "contactyes"))

  chances <- predict(fit)
  expect_equal(colnames(chances), levels(wine$rating))
  expect_equal(unname(rowSums(chances)), rep(1, nrow(wine)))
  expect_equal(drop(chances %*% 1:5), fitted(fit), tolerance = 1e-6)
  average <- data.frame(temp = "warm", contact = "no")
  expect_equal(unname(predict(fit, average, re.form = NA, type = "link")), fixef(fit)[["tempwarm"]])
  expect_error(predict(fit, se.fit = TRUE), "type = \"link\"")
  expect_s3_class(simulate(fit)$sim_1, "ordered")
  expect_equal(anova(fit)$Df, c(1, 1))

  later <- suppressMessages(update(fit, newdata = transform(wine[1:8, ], judge = "new"), quiet = TRUE))
  expect_equal(nobs(later), 80)
  expect_equal(later$summary$categories, fit$summary$categories)

  skip_if_not_installed("emmeans")
  means <- function(model) summary(emmeans::emmeans(model, ~temp))$emmean
  expect_equal(means(fit), means(peer), tolerance = 0.1)
})
