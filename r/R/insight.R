# What marginaleffects and performance ask of a model, mostly through insight.

# marginaleffects takes only the classes that it has been told of.
.onLoad <- function(libname, pkgname) { # nolint: object_name_linter. The name is R's own.
  options(marginaleffects_model_classes = union(getOption("marginaleffects_model_classes"), "sparselme"))
}

# nolint start: object_name_linter. These are methods of suggested packages, with those packages' names for arguments.
# The packages pass their own arguments on to every method, so the dots cannot be refused.

#' @exportS3Method insight::find_formula
find_formula.sparselme <- function(x, ...) {
  bars <- lapply(split_bars(x$formula[[3]])$bars, function(bar) stats::as.formula(call("~", bar[[2]]), env = globalenv()))
  parts <- list(conditional = fixed_formula(x$formula, globalenv()), random = if (length(bars) == 1) bars[[1]] else bars)
  structure(parts, class = c("insight_formula", "list"))
}

#' @exportS3Method insight::get_data
get_data.sparselme <- function(x, additional_variables = FALSE, ...) {
  used <- used_rows(x)
  if (isTRUE(additional_variables)) used$data else used$data[used$design$used]
}

#' @exportS3Method insight::model_info
model_info.sparselme <- function(x, ...) {
  alike <- if (has_outcomes(family_of(x))) {
    stats::glm(y ~ 1, stats::binomial(x$summary$link), data.frame(y = c(0, 1, 1)))
  } else {
    stats::lm(y ~ 1, data.frame(y = c(0.1, 0.5, 1.2)))
  }
  ordinal <- if (is_ordinal(x)) {
    list(is_ordinal = TRUE, is_cumulative = TRUE, is_binomial = FALSE, is_bernoulli = FALSE, family = "cumulative")
  }
  utils::modifyList(insight::model_info(alike), c(list(is_mixed = TRUE, n_obs = nobs(x)), ordinal))
}

#' @exportS3Method insight::get_variance
get_variance.sparselme <- function(x, ...) {
  used <- used_rows(x)
  covariances <- attr(VarCorr(x), "factors")
  if (any(unlist(description()$own_words) %in% setdiff(functions_in(sum_of(split_bars(x$formula[[3]])$bars)), c("slope", date_words))) ||
        nrow(covariances[[1]]) != ncol(ranef(x, condVar = FALSE)[[1]])) {
    stop("The variance between careers changes along them, so it has no one share. See VarCorr() and trajectories().", call. = FALSE)
  }

  # Each factor's variance is the mean over the rows, as in Johnson (2014).
  random <- vapply(covariances, FUN.VALUE = 0, function(covariance) {
    slopes <- slope_matrix(used, rownames(covariance))
    mean(rowSums((slopes %*% covariance) * slopes))
  })
  residual <- if (identical(x$summary$link, "logit")) pi^2 / 3 else sigma(x)^2
  list(
    var.fixed = stats::var(drop(model.matrix(used) %*% fixef(x))), var.random = sum(random), var.residual = residual,
    var.distribution = residual, var.dispersion = 0, var.intercept = vapply(covariances, `[`, 0, 1)
  )
}

#' @exportS3Method marginaleffects::get_coef
get_coef.sparselme <- function(model, ...) fixef(model)

#' @exportS3Method marginaleffects::get_vcov
get_vcov.sparselme <- function(model, vcov = NULL, ...) {
  if (!is.null(vcov) && !is.logical(vcov)) {
    fail("The intervals come from posterior draws, so leave out vcov.")
  }
  NULL
}

#' @exportS3Method marginaleffects::get_predict
get_predict.sparselme <- function(model, newdata = used_rows(model)$data, type = "response", re.form = re_formula, ..., re_formula = NULL) {
  if (is_ordinal(model) || (has_outcomes(family_of(model)) && identical(type, "link"))) {
    fail("marginaleffects gets only the probabilities of a binomial fit. For the scale of the link, use emmeans.")
  }
  means <- predict.sparselme(model, newdata, re.form = re.form, type = type %||% "response")

  # A comparison subtracts the draws of two calls, so they share a seed. Their centre is known more exactly than they show it.
  draws <- t(suppressWarnings(row_draws(sampled(model), "mean", newdata, re.form, NULL, seed = 1)))
  structure(
    data.frame(rowid = newdata[["rowid"]] %||% seq_along(means), estimate = unname(means)),
    posterior_draws = unname(draws - rowMeans(draws) + means)
  )
}

# nolint end

# The columns of those names, among the intercept and the slopes of any factor.
slope_matrix <- function(used, names) {
  without_slope <- function(part) {
    if (is_call_of(part, "slope")) part[[2]] else if (is.call(part)) with_arguments(part, without_slope) else part
  }
  variables <- lapply(split_bars(used$formula[[3]])$bars, function(bar) without_slope(bar[[2]][[2]]))
  intercept <- as.numeric("(Intercept)" %in% names)
  formula <- stats::as.formula(call("~", sum_of(c(variables, intercept))), env = term_environment(used$design$objects))
  terms <- stats::terms(formula)
  attr(terms, "predvars") <- learnt_calls(used, terms)
  frame <- model.frame(terms, term_inputs(used$design, used$data, formula), drop.unused.levels = TRUE)
  contrasts <- used$design$contrasts[names(used$design$contrasts) %in% names(frame)]
  model.matrix(terms, frame, contrasts.arg = if (length(contrasts) > 0) contrasts)[, names, drop = FALSE]
}
