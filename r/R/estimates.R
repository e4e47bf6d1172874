#' Estimates of a fit
#'
#' These are the methods that lme4 and brms have. Estimates are posterior means, and spreads are posterior medians.
#'
#' * `ranef()` has a data frame for each grouping factor. An individual's effect is zero for a term that its rows do
#'   not bear on. `as.data.frame()` gives lme4's long table.
#' * `coef()` adds the fixed effects to those. `trend(x)` is the part of an individual's trend that goes with its error
#'   scale.
#' * `VarCorr()` has the standard deviations and correlations, in the units of the response, with 95% intervals. As in
#'   lme4, `VarCorr(fit)$id` is a factor's covariance matrix, and `as.data.frame()` adds `grp`, `var1`, `var2`, `vcov` and
#'   `sdcor`.
#'
#' @param object,x A fit.
#' @param parm The names or numbers of terms; by default the fixed effects.
#' @param level The probability that an interval holds.
#' @param all Whether to show the model's own parameters, with what they mean, and its priors.
#' @param condVar Whether each data frame gets its levels' posterior covariances, as the attribute `postVar`. By default
#'   it does unless terms are selected, which can be many.
#' @param complete Only `FALSE`: dropped columns are left out.
#' @param fixed.only,random.only Whether to give only that part of the formula.
#' @param digits How many to print.
#' @param use.fallback Never needed, since a fit knows its rows.
#' @param sigma,... Refused.
#' @return As in lme4, except that `VarCorr()` gives a data frame.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (Time | Chick), ChickWeight)
#' fixef(fit)
#' VarCorr(fit)
#' head(coef(fit)$Chick)
#' @name estimates
NULL

#' @importFrom nlme fixef
#' @export
nlme::fixef

#' @importFrom nlme ranef
#' @export
nlme::ranef

#' @importFrom nlme VarCorr
#' @export
nlme::VarCorr

#' @rdname estimates
#' @export
print.sparselme <- function(x, digits = 4, ...) {
  refuse_dots("print()", ...)
  model <- if (is.null(x$summary[["model"]])) paste(x$summary$errors, "errors") else x$summary[["model"]]
  kind <- if (has_outcomes(family_of(x))) "Generalised linear" else "Linear"
  cat(kind, " mixed model: ", model, "\nFormula: ", x$summary$formula, "\n", sep = "")
  cat(x$summary$rows, " rows of ", x$summary$individuals, " individuals; ", if (!x$summary$converged) "NOT ", "converged",
    if (isTRUE(x$summary$adjusted)) ", and then adjusted for changed rows (an approximation)", "\n",
    sep = ""
  )
  cat("\nSpreads:\n")
  print(stats::setNames(x$spreads$estimate, x$spreads$term), digits = digits)
  cat("\nFixed effects:\n")
  print(fixef(x), digits = digits)
  if (is_ordinal(x)) {
    cat("\nThresholds:\n")
    print(stats::setNames(threshold_rows(x)$estimate, threshold_rows(x)$term), digits = digits)
  }
  if (!is.null(x$summary$mean_note)) cat("", strwrap(x$summary$mean_note), sep = "\n")
  invisible(x)
}

#' @rdname estimates
#' @export
summary.sparselme <- function(object, all = FALSE, ...) {
  refuse_dots("summary()", ...)
  fixed <- fixed_rows(object)
  coefficients <- as.matrix(fixed[c("estimate", "std.error", "conf.low", "conf.high", "rhat", "ess")])
  dimnames(coefficients) <- list(fixed$term, c("Estimate", "Std. Error", "2.5 %", "97.5 %", "R-hat", "ESS"))
  structure(class = "summary.sparselme", list(
    coefficients = coefficients, spreads = object$spreads, parameters = explained_parameters(object), update = object$summary$update,
    warnings = as.character(unlist(object$summary$warnings)),
    text = if (all) ask_fit(object, "summary", all = TRUE)$text else current(object)$text
  ))
}

# Fits that were saved before summaries had meanings lack them.
explained_parameters <- function(object) {
  meanings <- vapply(object$summary$parameters, function(one) if (is.null(one$meaning)) NA_character_ else one$meaning, "")
  cbind(object$parameters, meaning = meanings)
}

#' @export
print.summary.sparselme <- function(x, ...) {
  refuse_dots("print()", ...)
  cat(x$text, sprintf("Warning: %s\n", x$warnings), sep = "")
  invisible(x)
}

#' @rdname estimates
#' @method fixef sparselme
#' @export
fixef.sparselme <- function(object, ...) {
  refuse_dots("fixef()", ...)
  stats::setNames(fixed_rows(object)$estimate, fixed_rows(object)$term)
}

#' @rdname estimates
#' @method ranef sparselme
#' @export
ranef.sparselme <- function(object, condVar = NULL, ...) { # nolint: object_name_linter. The name is lme4's.
  refuse_dots("ranef()", ...)
  ids <- object$individuals$id
  has_intercept <- "(Intercept)" %in% object$spreads$term
  own <- rbind(
    if (has_intercept) data.frame(level = ids, term = "(Intercept)", estimate = object$individuals$intercept),
    stats::setNames(object$effects[c("id", "term", "estimate")], c("level", "term", "estimate"))
  )
  others <- level_effects(object)
  levels <- c(list(ids), lapply(others, function(table) unique(table$level)))
  own_terms <- unique(c(if (has_intercept) "(Intercept)", unlist(object$summary$individual_terms), own$term))
  terms <- c(list(own_terms), terms_by_factor(object)[-1])
  effects <- stats::setNames(Map(effect_frame, c(list(own), others), levels, terms), c(object$summary$individual, names(others)))
  if (if (is.null(condVar)) !("selected" %in% object$spreads$term) && !is.null(sparselme_path(must_exist = FALSE)) else condVar) {
    tables <- ask_fit(object, "covariances")$tables
    covariances <- lapply(others, function(table) {
      pairs <- tables$level_covariances[tables$level_covariances$factor == table$factor[1], -1]
      rbind(pairs, data.frame(level = table$level, first = table$term, second = table$term, covariance = table$std.error^2))
    })
    covariances <- c(list(cbind(level = tables$covariances$id, tables$covariances)), covariances)
    effects <- Map(`attr<-`, effects, "postVar", Map(posterior_variances, covariances, levels, terms))
  }
  structure(effects, class = c("ranef.sparselme", "ranef.mer"))
}

# A row for each level and a column for each term, with zero for a term that a level lacks.
effect_frame <- function(table, levels, terms) {
  values <- matrix(0, length(levels), length(terms), dimnames = list(levels, lme4_names(terms)))
  values[cbind(match(table$level, levels), match(table$term, terms))] <- table$estimate
  data.frame(values, check.names = FALSE)
}

#' @export
print.ranef.sparselme <- function(x, ...) {
  print(lapply(x, `attr<-`, "postVar", NULL), ...)
  invisible(x)
}

#' @export
as.data.frame.ranef.sparselme <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter. As the generic.
  tables <- Map(names(x), x, f = function(factor, effects) {
    table <- data.frame(
      grpvar = factor, term = rep(names(effects), each = nrow(effects)), grp = row.names(effects),
      condval = unlist(effects, use.names = FALSE)
    )
    variances <- attr(effects, "postVar")
    table$condsd <- if (!is.null(variances)) sqrt(unlist(lapply(seq_along(effects), function(term) variances[term, term, ])))
    table
  })
  table <- do.call(rbind, unname(tables))

  # lme4 orders the levels by their first effect, for plots.
  ordered <- unlist(lapply(x, function(effects) row.names(effects)[order(effects[[1]])]))
  table$term <- factor(table$term, unique(table$term))
  table$grp <- factor(table$grp, unique(ordered))
  `row.names<-`(table, row.names)
}

#' @rdname estimates
#' @export
coef.sparselme <- function(object, ...) {
  refuse_dots("coef()", ...)
  fixed <- fixef(object)
  lapply(ranef(object, condVar = FALSE), function(effects) {
    for (term in names(fixed)) effects[[term]] <- fixed[[term]] + if (term %in% names(effects)) effects[[term]] else 0
    effects[union(names(fixed), names(effects))]
  })
}

#' @rdname estimates
#' @importFrom stats sigma
#' @export
sigma.sparselme <- function(object, ...) {
  refuse_dots("sigma()", ...)
  if (has_outcomes(family_of(object))) 1 else object$spreads$estimate[object$spreads$term == "residual"]
}

#' @rdname estimates
#' @export
vcov.sparselme <- function(object, complete = FALSE, ...) {
  stopifnot("Dropped columns have no covariance, so complete must be FALSE." = isFALSE(complete))
  refuse_dots("vcov()", ...)
  terms <- names(fixef(object))
  matrix(as.numeric(unlist(object$summary$fixed_covariance)), length(terms), dimnames = list(terms, terms))
}

#' @rdname estimates
#' @export
confint.sparselme <- function(object, parm = names(fixef(object)), level = 0.95, ...) {
  refuse_dots("confint()", ...)
  stopifnot("The level must be between 0 and 1." = level > 0 && level < 1)
  table <- tidy_parameters(object)
  rows <- if (is.numeric(parm)) seq_len(nrow(table))[parm] else match(parm, table$term)
  if (anyNA(rows)) {
    fail("The fit has no term ", toString(parm[is.na(rows)]), ".")
  }
  tails <- c(1 - level, 1 + level) / 2
  ends <- vapply(rows, FUN.VALUE = tails, function(row) {
    one <- table[row, ]
    draws <- object$draws[[one$term]]
    if (is.null(draws)) one$estimate + one$std.error * stats::qnorm(tails) else stats::quantile(draws, tails)
  })
  structure(t(ends), dimnames = list(table$term[rows], paste(format(100 * tails, trim = TRUE), "%")))
}

#' @rdname estimates
#' @importFrom stats nobs
#' @export
nobs.sparselme <- function(object, use.fallback = FALSE, ...) { # nolint: object_name_linter. The name is nobs()'s own.
  refuse_dots("nobs()", ...)
  object$summary$rows
}

#' @rdname estimates
#' @export
formula.sparselme <- function(x, fixed.only = FALSE, random.only = FALSE, ...) { # nolint: object_name_linter. The names are lme4's.
  refuse_dots("formula()", ...)
  if (fixed.only && random.only) {
    fail("Give only one of fixed.only and random.only.")
  }
  if (random.only) {
    stats::as.formula(call("~", split_left(x$formula)$response, sum_of(split_bars(x$formula[[3]])$bars)), env = globalenv())
  } else if (fixed.only) {
    fixed_formula(x$formula, globalenv())
  } else {
    x$formula
  }
}

#' @importFrom stats df.residual
#' @export
df.residual.sparselme <- function(object, ...) {
  refuse_dots("df.residual()", ...)
  Inf
}

#' @importFrom stats logLik
#' @export
logLik.sparselme <- function(object, ...) {
  fail("A posterior has no maximised likelihood, and so no deviance, AIC or BIC. Compare fits with anova(first, second) or loo().")
}

#' @importFrom stats deviance
#' @export
deviance.sparselme <- logLik.sparselme

fixed_rows <- function(object) object$parameters[object$parameters$effect == "fixed", ]
