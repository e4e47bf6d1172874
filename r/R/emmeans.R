# nolint start: object_name_linter. These are methods of a suggested package, with its names for arguments.

#' @exportS3Method emmeans::recover_data
recover_data.sparselme <- function(object, data = NULL, params = "pi", ...) {
  used <- used_rows(object)
  formula <- fixed_formula(used$formula, term_environment(used$design$objects))
  data <- if (is.null(data)) used$data else conformed_rows(used, data)
  calls <- learnt_calls(used, stats::delete.response(stats::terms(formula)))
  months <- months_of(used)
  for (name in names(months)) {
    calls <- replace_part(calls, months[[name]], as.name(name))
    data[[name]] <- eval(months[[name]], data, environment(formula))
    formula[[3]] <- replace_part(formula[[3]], months[[name]], as.name(name))
  }

  # emmeans works with bare numbers, so they get their classes back only where a term is evaluated.
  inputs <- term_inputs(used$design, data, formula)
  terms <- stats::delete.response(stats::terms(formula))
  for (name in names(Filter(function(values) is_quantity(values) && is.object(values), inputs))) {
    restored <- as.call(list(with_class_of, as.name(name), inputs[[name]][0]))
    calls <- with_arguments(calls, function(part) if (is.call(part)) replace_part(part, as.name(name), restored) else part)
    inputs[[name]] <- numbers_of(inputs[[name]])
  }
  attr(terms, "predvars") <- calls
  params <- union(params, names(used$design$objects))
  emmeans::recover_data(call("sparselme", formula = formula), terms, NULL, data = inputs, params = params, ...)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.sparselme <- function(object, trms, xlev, grid, vcov. = NULL, lmer.df = mode, mode = "asymptotic", ...) {
  if (!isTRUE(pmatch(tolower(lmer.df), "asymptotic") == 1)) {
    fail(
      "lmer.df can only be \"asymptotic\". The posterior allows for the doubt about the variances already, ",
      "which is what Satterthwaite's and Kenward and Roger's degrees of freedom are for."
    )
  }
  refused <- intersect(dot_names(...), c("re_formula", "re.form", "epred", "dpar", "nlpar", "resp", "sigmaAdjust"))
  if (length(refused) > 0) {
    fail("emmeans has no argument ", toString(refused), " for this fit. It gives means of the fixed terms alone.")
  }
  used <- used_rows(object)
  matrix <- fixed_matrix(used, grid_rows(used, grid))
  estimates <- unname(fixef(object)[colnames(matrix)])
  is_shifted <- !identical(object$summary$centre, "mean") && grepl("skew", object$summary$errors)
  has_draws <- is.null(vcov.) && !is.null(object$draws)
  covariance <- if (is.null(vcov.)) stats::vcov(object) else covariance_from(vcov., object)
  draws <- if (has_draws) as.matrix(object$draws[names(fixef(object))]) else matrix(NA)
  nbasis <- if (anyNA(estimates)) estimability::nonest.basis(with_origin(fixed_matrix(used, new_rows(used, NULL)), object)) else matrix(NA)

  # As for clmm(), the means of an ordinal result are latent ones, whose zero is the mean threshold.
  if (is_ordinal(object)) {
    if (!is.null(vcov.)) fail("The thresholds' covariance comes from the posterior draws, so leave out vcov.")
    draws <- cbind(-rowMeans(object$draws[threshold_rows(object)$term]), draws)
    estimates <- c(mean(draws[, 1]), estimates)
    covariance <- stats::cov(draws)
  }
  is_binomial <- family_of(object) == "binomial"
  list(
    X = with_origin(matrix, object), bhat = estimates, V = covariance, dffun = function(k, dfargs) Inf, dfargs = list(),
    nbasis = nbasis, post.beta = draws,
    misc = list(
      frequentist = TRUE, tran = if (is_binomial) object$summary$link, inv.lbl = if (is_binomial) "prob",
      initMesg = if (is_shifted) "These are locations, since the errors' mean is not zero. Contrasts are not affected."
    )
  )
}

# nolint end

with_origin <- function(matrix, object) if (is_ordinal(object)) cbind(origin = 1, matrix) else matrix

# emmeans would take month(date) for a factor with a level for every date, or hold it at the mean date's month.
# So each such call is a variable of the grid. These are the calls, by their names there.
months_of <- function(used) {
  calls_in <- function(part) {
    if (is_call_of(part, "month")) list(part) else if (is.call(part)) do.call(c, lapply(as.list(part)[-1], calls_in))
  }
  months <- unique(calls_in(split_bars(used$formula[[3]])$fixed))
  if (length(months) > 0 && (is.null(used$design$formula) || "month" %in% functions_in(split_bars(used$design$formula[[3]])$fixed))) {
    fail("emmeans needs R to compute ", label_of(months[[1]]), ". Make sure that the column is a Date, and fit afresh with update().")
  }
  names <- make.unique(c(used$design$used, rep("month", length(months))))
  stats::setNames(as.list(months), utils::tail(names, length(months)))
}

# The grid has bare numbers for dates, times and durations.
grid_rows <- function(used, grid) {
  months <- months_of(used)
  for (name in names(months)) used <- with_column_for(used, months[[name]], name)
  for (name in intersect(names(grid), names(used$data))) {
    if (is.numeric(grid[[name]]) && !is.object(grid[[name]]) && is_quantity(used$data[[name]])) {
      grid[[name]] <- with_class_of(grid[[name]], used$data[[name]])
    }
  }
  new_rows(used, grid)
}
