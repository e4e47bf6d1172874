#' Posterior draws for rows, and checks of the model
#'
#' `simulate()` is lme4's. The others are methods for the generics of rstantools, loo and bayesplot, which brms exports too.
#'
#' `log_lik()` gives each of the fit's own rows its density given the individual's other rows, with the individual's
#' effects integrated out. So `loo()` is reliable for short careers too. With `newdata`, for a list with `trunc()`, and under
#' a binomial or cumulative family, it is given the drawn effects. Where the effects are integrated out, `p_loo` counts only the
#' population's parameters, and is far below brms's. `elpd_loo` is comparable with brms's.
#'
#' As in lme4, `simulate()` draws new individuals unless it is given `re.form = NULL`.
#'
#' @param object,x A fit.
#' @param nsim,ndraws How many draws, which may be any number. By default they are 4,000 for a `newdata` of up to 1,000
#'   rows, and otherwise as many as the fit has kept of each individual.
#' @param given Results that are not in the fit, to take into account too. The fit stays as it is.
#' @param seed For `set.seed()`. R's generator is afterwards as it was.
#' @param newdata The rows; by default the fit's own.
#' @param re.form,re_formula The random terms to use, as in [predict.sparselme()]. For single results the others are drawn
#'   afresh, once for each individual or level.
#' @param type Which of bayesplot's `ppc_` functions to call.
#' @param group The name of a column, for a type that ends in `_grouped`.
#' @param r_eff As in `loo::loo()`. By default it is worked out from the draws.
#' @param ... Passed to `loo::loo()` or to bayesplot. The others refuse them.
#' @return `simulate()` gives a data frame with a column for each draw. The `posterior_` methods and `log_lik()` give a
#'   matrix with a row for each draw, and a column for each row that was fitted or is new. Results are never censored,
#'   and those of a list pass its mark. An ordinal result is the number of its category, from 1, but `simulate()` gives a factor.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (1 | Chick), ChickWeight)
#' head(simulate(fit, 2))
#' @name draws
#' @importFrom stats simulate
#' @export
simulate.sparselme <- function(object, nsim = 1, seed = NULL, newdata = NULL, re.form = NA, ...) { # nolint: object_name_linter. As lme4.
  refuse_dots("simulate()", ...)
  if (missing(re.form) && !is.null(newdata) && has_known_ids(object, newdata)) {
    message(
      "As in lme4, simulate() draws new individuals, though the fit knows some of these. ",
      "For their own results, give re.form = NULL. To hide this note, give re.form = NA."
    )
  }
  if (!is.null(seed)) {
    stats::runif(1)
    before <- get(".Random.seed", globalenv())
    on.exit(assign(".Random.seed", before, globalenv()))
    set.seed(seed)
  }
  data <- if (is.null(newdata)) object$data else newdata
  draws <- unname(row_draws(object, "result", data, re.form, nsim))
  columns <- lapply(seq_len(nsim), function(draw) as_response(draws[draw, ], object, data))
  `row.names<-`(frame_of(stats::setNames(columns, paste0("sim_", seq_len(nsim))), nrow(data)), row.names(data))
}

has_known_ids <- function(object, newdata) {
  is_known <- function(name) any(text_of(newdata[[name]]) %in% text_of(object$data[[name]]))
  columns <- intersect(unlist(object$summary$individual_columns), names(object$data))
  length(columns) > 0 && all(columns %in% names(newdata)) && all(vapply(columns, is_known, TRUE))
}

# nolint start: object_name_linter. These are methods of suggested packages, with lme4's name for an argument.

#' @rdname draws
#' @exportS3Method rstantools::posterior_predict
posterior_predict.sparselme <- function(object, newdata = NULL, re.form = re_formula, ndraws = NULL, ..., re_formula = NULL,
                                        given = NULL) {
  refuse_dots("posterior_predict()", ...)
  row_draws(sampled(object), "result", newdata, re.form, ndraws, given)
}

#' @rdname draws
#' @exportS3Method rstantools::posterior_epred
posterior_epred.sparselme <- function(object, newdata = NULL, re.form = re_formula, ndraws = NULL, ..., re_formula = NULL,
                                      given = NULL) {
  refuse_dots("posterior_epred()", ...)
  row_draws(sampled(object), "mean", newdata, re.form, ndraws, given)
}

#' @rdname draws
#' @exportS3Method rstantools::log_lik
log_lik.sparselme <- function(object, newdata = NULL, ...) {
  refuse_dots("log_lik()", ...)
  if (!is.null(newdata)) {
    return(row_draws(sampled(object), "likelihood", newdata, NULL, NULL))
  }
  used <- used_rows(sampled(object))
  table <- ask_fit(object, "likelihoods")$tables$likelihoods
  draws <- do.call(rbind, rows_at(table[-1], match(used$keys, table$key)))
  `dimnames<-`(draws, list(NULL, row.names(used$data)))
}

#' @rdname draws
#' @exportS3Method loo::loo
loo.sparselme <- function(x, ..., r_eff = NULL) {
  draws <- log_lik.sparselme(x)
  result <- loo::loo(draws, r_eff = if (is.null(r_eff)) relative_efficiency(draws) else r_eff, ...)

  # By this, loo_compare() knows fits of different responses.
  used <- used_rows(x)
  as_read <- function(error) observed_results(used)
  response <- tryCatch(own_values(used, split_left(x$formula)$response), sparselme_error = as_read)
  structure(result, class = c(if (!has_outcomes(family_of(x))) "sparselme_loo", class(result)), yhash = hash_of(sent_values(response)))
}

# The draws are thinned evenly from the chains, one chain after another.
relative_efficiency <- function(draws) {
  likelihoods <- exp(sweep(draws, 2, apply(draws, 2, max)))
  efficiency <- loo::relative_eff(likelihoods, chain_id = rep(1L, nrow(draws)))
  replace(efficiency, !is.finite(efficiency), 1)
}

hash_of <- function(values) {
  file <- tempfile()
  on.exit(unlink(file))
  writeBin(if (is.character(values)) values else signif(as.double(values), 12), file)
  unname(tools::md5sum(file))
}

#' @export
print.sparselme_loo <- function(x, ...) {
  NextMethod()
  cat("", fill = TRUE, strwrap(paste(
    "Each individual's effects are integrated out, so p_loo counts only the population's parameters.",
    "It is far below brms's, which counts the individuals' too. elpd_loo is comparable."
  )), sep = "\n")
  invisible(x)
}

#' @rdname draws
#' @exportS3Method bayesplot::pp_check
pp_check.sparselme <- function(object, type = "dens_overlay", ndraws = NULL, group = NULL, ...) {
  if (!(paste0("ppc_", type) %in% bayesplot::available_ppc())) {
    fail("type must be one of bayesplot::available_ppc(), without its ppc_.")
  }
  used <- used_rows(sampled(object))
  if (anyNA(used$rows$.resid)) {
    if (!has_outcomes(family_of(used))) warn("Censored rows are left out, and the draws are not censored, so expect them to reach further.")
    used <- keep_rows(used, !is.na(used$rows$.resid))
  }
  ndraws <- if (is.null(ndraws) && !grepl("^stat|avg|^intervals|^ribbon", type)) 10 else ndraws
  arguments <- list(y = observed_results(used), yrep = row_draws(used, "result", NULL, NULL, ndraws), ...)
  arguments$group <- if (!is.null(group)) used$data[, group, drop = TRUE]
  do.call(getExportedValue("bayesplot", paste0("ppc_", type)), arguments)
}

# nolint end

sampled <- function(object) {
  if (is.null(object$draws)) {
    fail("A fit by method = \"vb\" has no draws.")
  }
  object
}

check_draw_count <- function(count) {
  if (!is.null(count) && !(is.numeric(count) && length(count) == 1 && isTRUE(count >= 1 && count == round(count)))) {
    fail("The number of draws must be a whole number, and at least 1.")
  }
}

row_draws <- function(object, of, newdata, form, count, given = NULL, seed = sample.int(.Machine$integer.max, 1)) {
  check_draw_count(count)
  object <- if (is.null(newdata)) used_rows(object) else current(object)
  count <- count %||% if (!is.null(newdata) && NROW(newdata) <= 1000) 4000
  options <- list(of = of, terms = kept_terms(form, object), draws = count, seed = seed)
  draws <- do.call(rbind, ask_rows(object, "draws", newdata, options = options, given = given))
  `dimnames<-`(draws, list(NULL, row.names(if (is.null(newdata)) object$data else newdata)))
}
