#' Fits in other packages
#'
#' What these packages do with a fit from lme4, they do with one from [sparselme()].
#'
#' * **emmeans** takes the posterior mean and covariance of the fixed effects, with infinite degrees of freedom. So
#'   `lmer.df` can only be `"asymptotic"`. `vcov.` gives another covariance. `hpd.summary()` and `as.mcmc()` use the
#'   posterior draws. `month(date)` is a factor of the grid, whose name is `month`.
#' * **car** has `Anova()` of type II or III, and `linearHypothesis()`. **multcomp** has `glht()`. They make Wald tests,
#'   as [anova.sparselme()] does.
#' * **marginaleffects** summarises posterior draws of the mean, as it does for brms. It takes `re.form`.
#' * **performance** has `icc()` and `r2_nakagawa()`, from the spreads of `VarCorr()`, for a formula that lme4 can read.
#'   Their `ci` resamples rows and not individuals, so take an interval from the `sd__` columns of the draws.
#' * **loo**, **bayesplot** and **rstantools** are under [draws], and **broom** and **posterior** under [tidiers].
#'
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE)) && requireNamespace("emmeans", quietly = TRUE)
#' fit <- sparselme(weight ~ Time + Diet + (1 | Chick), ChickWeight)
#' emmeans::emmeans(fit, ~Diet)
#' @name others
NULL

# nolint start: object_name_linter. These are methods of suggested packages, with those packages' names for arguments.

#' @exportS3Method car::Anova
Anova.sparselme <- function(mod, type = "II", test.statistic = "Chisq", vcov. = stats::vcov(mod), ...) {
  refuse_dots("Anova()", ...)
  refuse_f_test(test.statistic)
  type <- c(II = "II", III = "III", `2` = "II", `3` = "III")[as.character(type)]
  if (length(type) != 1 || is.na(type)) {
    fail("type must be \"II\" or \"III\".")
  }
  wald_tests(mod, type, covariance_from(vcov., mod))
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.sparselme <- function(model, hypothesis.matrix, rhs = NULL, test = "Chisq", vcov. = stats::vcov(model), ...) {
  refuse_f_test(test)
  utils::getS3method("linearHypothesis", "default", envir = asNamespace("car"))(
    model, hypothesis.matrix, rhs,
    test = "Chisq", vcov. = covariance_from(vcov., model), coef. = fixef(model), suppress.vcov.msg = TRUE, ...
  )
}

#' @exportS3Method multcomp::modelparm
modelparm.sparselme <- function(model, coef. = fixef, vcov. = stats::vcov, df = 0, ...) {
  utils::getS3method("modelparm", "default", envir = asNamespace("multcomp"))(model, coef. = coef., vcov. = vcov., df = df, ...)
}

# nolint end

refuse_f_test <- function(test) {
  if (!identical(test, "Chisq")) {
    fail("The test must be \"Chisq\". A posterior allows for the doubt about the variances, so it has no degrees of freedom for an F test.")
  }
}

# A matrix, or a function that makes one of the fit.
covariance_from <- function(covariance, object) {
  covariance <- as.matrix(if (is.function(covariance)) covariance(object) else covariance)
  if (!is.numeric(covariance) || any(dim(covariance) != length(fixef(object)))) {
    fail("vcov. must be a matrix with a row and a column for each of the ", length(fixef(object)), " fixed effects.")
  }
  covariance
}
