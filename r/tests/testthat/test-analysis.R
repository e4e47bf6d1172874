skip_without_program()
skip_if_not_installed("lme4")
sleep <- lme4::sleepstudy
theirs <- lme4::lmer(Reaction ~ Days + (Days | Subject), sleep)
fit <- sparselme(Reaction ~ Days + (Days | Subject), sleep, like = "lme4", seed = 1, quiet = TRUE)

test_that("emmeans and anova agree with lme4's, also where a cell is empty", {
  skip_if_not_installed("emmeans")
  cake <- subset(lme4::cake, !(recipe == "C" & temp == 175))
  formula <- log(angle) ~ recipe * factor(temp) + (1 | recipe:replicate)
  ours <- suppressWarnings(sparselme(formula, cake, like = "lme4", iterations = 3000, seed = 1, quiet = TRUE))
  other <- suppressMessages(lme4::lmer(formula, cake))
  means <- lapply(list(ours, other), function(one) {
    summary(emmeans::emmeans(one, ~ recipe * temp, type = "response", lmer.df = "asymptotic"))
  })
  expect_identical(which(is.na(means[[1]]$response)), 3L)
  expect_equal(means[[1]]$response, means[[2]]$response, tolerance = 0.005)
  expect_equal(means[[1]]$SE, means[[2]]$SE, tolerance = 0.1)
  expect_identical(anova(ours)$Df, c(2L, 5L, 9L))
  expect_equal(anova(ours)$Chisq[2:3], with(anova(other), npar * `F value`)[2:3], tolerance = 0.15)
  expect_equal(summary(emmeans::emtrends(fit, ~1, "Days"))$Days.trend, fixef(fit)[["Days"]])
  expect_equal(model.frame(fit), model.frame(theirs), ignore_attr = TRUE)
  expect_identical(labels(terms(fit)), "Days")
})

test_that("means have their own errors, with all, some or none of the random terms", {
  first <- data.frame(Days = 0)
  expect_equal(predict(fit, first, re.form = NA, se.fit = TRUE)$se.fit[[1]], sqrt(vcov(fit)[1, 1]), tolerance = 0.1)
  widths <- vapply(c("confidence", "prediction"), function(kind) diff(predict(fit, first, kind, re.form = ~0)[1, 2:3]), 0)
  expect_equal(unname(widths) / 3.92, sqrt(6.8^2 + c(0, 24.7^2 + 25.6^2)), tolerance = 0.15)
  expect_equal(predict(fit, re.form = ~ (1 | Subject)), predict(theirs, re.form = ~ (1 | Subject)), tolerance = 0.01)
  expect_error(predict(fit, re.form = ~ (1 | Days)), "re.form names \\(1 \\| Days\\)")
})

test_that("variances have lme4's shapes", {
  expect_identical(dimnames(VarCorr(fit)$Subject), dimnames(VarCorr(theirs)$Subject))
  expect_equal(attr(VarCorr(fit)[["Subject"]], "stddev"), attr(VarCorr(theirs)$Subject, "stddev"), tolerance = 0.15)
  table <- as.data.frame(VarCorr(fit))
  expect_equal(table[c("grp", "var1", "var2")], as.data.frame(VarCorr(theirs))[1:3])
  expect_equal(table$vcov[1:3], VarCorr(fit)$Subject[c(1, 4, 2)])
  expect_output(print(VarCorr(fit)), "slope\\(Days\\)")

  # lme4 takes the fixed effects as known, so its variances are smaller.
  variances <- attr(ranef(fit)$Subject, "postVar")
  expect_identical(dim(variances), c(2L, 2L, 18L))
  expect_equal(apply(variances, 1:2, mean) / attr(ranef(theirs)$Subject, "postVar")[, , 1], matrix(1.35, 2, 2), tolerance = 0.2)
  expect_equal(tidy(fit, "ran_vals")$std.error[1:18], sqrt(variances[1, 1, ]))
})

test_that("draws have the model's moments, and leaving one out is as compare has it", {
  skip_if_not_installed("rstantools")
  skip_if_not_installed("loo")
  skip_if_not_installed("bayesplot")
  set.seed(1)
  simulated <- as.matrix(simulate(fit, 2000))
  expect_equal(stats::cor(simulated[9, ], simulated[10, ]), 0.85, tolerance = 0.05)
  expect_lt(abs(stats::cor(simulated[10, ], simulated[20, ])), 0.15)
  expect_identical(simulate(fit, seed = 3), simulate(fit, seed = 3))
  means <- rstantools::posterior_epred(fit)
  expect_equal(colMeans(means), fitted(fit), tolerance = 0.005)
  expect_equal(stats::sd(rstantools::posterior_predict(fit) - means), sigma(fit), tolerance = 0.1)
  expect_identical(dim(rstantools::log_lik(fit, sleep[1:3, ])), c(4000L, 3L))
  expect_s3_class(bayesplot::pp_check(fit, "stat_grouped", group = "Subject"), "ggplot")

  flat <- update(fit, . ~ Days + (1 | Subject), quiet = TRUE)
  compared <- anova(flat, fit)
  expect_identical(c(compared$fit, compared$method[1]), c("fit", "flat", "loo"))
  expect_equal(suppressWarnings(loo::loo(fit))$estimates["elpd_loo", 1], compared$elpd[1], tolerance = 1e-4)
})

test_that("diagnostics are drawn", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(nrow(plot(fit, which = "residuals")), 180L)
  expect_gt(with(plot(fit, which = "qq"), stats::cor(x, y)), 0.9)
  expect_named(plot(fit, which = "trace", parm = "Days"), c(".chain", ".iteration", "Days"))
})
