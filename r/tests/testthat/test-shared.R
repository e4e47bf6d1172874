skip_without_program()
skip_if_not_installed("lme4")

fit_of <- function(...) sparselme(..., seed = 1, quiet = TRUE)

expect_near_lme4 <- function(fit, peer) {
  testthat::expect_lt(max(abs(fixef(fit) - lme4::fixef(peer)) / sqrt(diag(as.matrix(vcov(peer))))), 0.25)
}

test_that("subjects and items both have slopes, as in lme4", {
  set.seed(1)
  rows <- expand.grid(subject = factor(1:30), item = factor(1:24), cond = c("a", "b"))
  effect <- function(group, level, slope) {
    rnorm(nlevels(group), 0, level)[group] + (rows$cond == "b") * rnorm(nlevels(group), 0, slope)[group]
  }
  rows$y <- 20 * (rows$cond == "b") + effect(rows$subject, 50, 30) + effect(rows$item, 40, 40) + rnorm(nrow(rows), 0, 40)
  formula <- y ~ cond + (cond | subject) + (cond | item)
  fit <- fit_of(formula, rows)
  peer <- lme4::lmer(formula, rows)
  expect_near_lme4(fit, peer)

  ours <- as.data.frame(VarCorr(fit))
  theirs <- as.data.frame(lme4::VarCorr(peer))
  expect_equal(ours[c("grp", "var1", "var2")], theirs[c("grp", "var1", "var2")])
  expect_equal(ours$sdcor, theirs$sdcor, tolerance = 0.08)
  expect_equal(as.matrix(coef(fit)$item), as.matrix(coef(peer)$item), tolerance = 0.05)
  expect_equal(dimnames(ranef(fit)$item), dimnames(lme4::ranef(peer)$item))
  expect_false(anyNA(attr(ranef(fit)$item, "postVar")))
  for (kept in list(NULL, ~ (cond | item), ~ (1 | item) + (cond | subject))) {
    expect_equal(predict(fit, re.form = kept), predict(peer, re.form = kept), tolerance = 0.05)
  }

  skip_if_not_installed("insight")
  expect_equal(insight::get_variance(fit)$var.random, insight::get_variance(peer)$var.random, tolerance = 0.15)
})

test_that("a 0 before a bar leaves out the intercept", {
  formula <- Reaction ~ Days + (0 + Days | Subject)
  fit <- expect_no_warning(fit_of(formula, lme4::sleepstudy))
  peer <- lme4::lmer(formula, lme4::sleepstudy)
  expect_near_lme4(fit, peer)
  expect_equal(dimnames(VarCorr(fit)$Subject), list("Days", "Days"))
  expect_equal(as.matrix(ranef(fit)$Subject), as.matrix(lme4::ranef(peer)$Subject), tolerance = 0.08)
})

test_that("an effect for each visit gives gls's unstructured answer under dropout", {
  set.seed(2)
  root <- chol(outer(c(2, 3, 4, 6), c(2, 3, 4, 6)) * 0.7^abs(outer(1:4, 1:4, "-")))
  rows <- expand.grid(visit = factor(1:4), id = 1:300)
  rows$arm <- c("control", "treated")[rows$id %% 2 + 1]
  rows$y <- as.vector(crossprod(root, matrix(rnorm(1200), 4))) - as.integer(rows$visit) * (rows$arm == "treated")
  leaves_after <- runif(1200) < plogis(rows$y / 2 - 2)
  rows <- rows[ave(leaves_after, rows$id, FUN = cumsum) == leaves_after, ]
  peer <- nlme::gls(
    y ~ arm * visit, rows,
    correlation = nlme::corSymm(form = ~ as.integer(visit) | id), weights = nlme::varIdent(form = ~ 1 | visit)
  )
  covariance <- nlme::getVarCov(peer, as.character(rows$id[rows$visit == 4][1]))
  errors <- sqrt(diag(vcov(peer)))
  formula <- y ~ arm * visit + (0 + visit | id)
  # With a scale for each visit too, the estimates settle long before the run would stop.
  fits <- list(expect_no_warning(fit_of(formula, rows)), suppressWarnings(fit_of(formula, rows, sigma = ~visit, iterations = 1500)))
  for (fit in fits) {
    expect_lt(max(abs(fixef(fit) - coef(peer)) / errors), 0.25)
    expect_equal(sqrt(diag(vcov(fit))), errors, tolerance = 0.08)
    spreads <- setNames(fit$spreads$estimate, fit$spreads$term)
    expect_equal(unname(spreads[startsWith(names(spreads), "result(")]), sqrt(diag(covariance)), tolerance = 0.03)
    expect_equal(unname(spreads[startsWith(names(spreads), "cor(result(")]), cov2cor(covariance)[upper.tri(covariance)], tolerance = 0.06)
  }
})

test_that("visits that are almost perfectly correlated keep an exact test's standard errors", {
  rats <- transform(subset(nlme::BodyWeight, Time %in% c(1, 29, 57)), visit = factor(Time))
  formula <- weight ~ Diet * visit + (0 + visit | Rat)
  expect_no_warning(fit_of(formula, rats, sigma = ~visit))
  fit <- expect_no_warning(fit_of(formula, rats, ess = 400))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_equal(sd(plot(fit, which = "qq")$y), 1, tolerance = 0.3)
  first <- lm(weight ~ Diet, rats, subset = Time == 1)
  expect_equal(sqrt(diag(vcov(fit)))[1:3], sqrt(diag(vcov(first))), tolerance = 0.15)
  effects <- as.matrix(ranef(fit)$Rat)[cbind(as.character(rats$Rat), paste0("visit", rats$visit))]
  expect_equal(effects, unname(fitted(fit) - predict(fit, re.form = NA)), tolerance = 1e-6)
})

test_that("s() agrees with mgcv's, whether or not that is attached", {
  skip_if_not_installed("mgcv")
  set.seed(3)
  rows <- data.frame(id = factor(rep(1:80, each = 8)), x = 10 * runif(640)^1.5, g = factor(rep(c("a", "b"), each = 8)))
  rows$y <- sin(rows$x) * (rows$g == "a") + 0.2 * rows$x + rnorm(80)[rows$id] + rnorm(640, 0, 0.7)
  peer <- mgcv::gam(y ~ g + s(x, by = g) + s(id, bs = "re"), data = rows, method = "REML")
  fit <- fit_of(y ~ s(x, by = g) + (1 | id), rows, ess = 400)
  grid <- expand.grid(x = 1:9, g = c("a", "b"), id = 1)
  theirs <- predict(peer, grid, exclude = "s(id)", se.fit = TRUE)
  ours <- predict(fit, grid, re.form = NA, se.fit = TRUE)
  expect_lt(max(abs(ours$fit - theirs$fit) / theirs$se.fit), 0.3)
  expect_equal(unname(ours$se.fit), as.vector(theirs$se.fit), tolerance = 0.15)
  expect_equal(rownames(anova(suppressWarnings(update(fit, ess = 800, quiet = TRUE)))), c("g", "g:s(x)"))

  s <- mgcv::s
  expect_equal(fixef(fit_of(y ~ s(x, by = g) + (1 | id), rows, ess = 400)), fixef(fit))

  skip_if_not_installed("emmeans")
  expect_equal(summary(suppressMessages(emmeans::emmeans(fit, ~g, at = list(x = 2))))$emmean, unname(ours$fit[grid$x == 2]))
})

test_that("children and their schools both have slopes, as in lme4", {
  skip_if_not_installed("mlmRev")
  formula <- math ~ year + (year | childid) + (year | schoolid)
  expect_near_lme4(fit_of(formula, mlmRev::egsingle), lme4::lmer(formula, mlmRev::egsingle))
})
