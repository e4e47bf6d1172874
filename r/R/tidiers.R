#' A fit as data frames
#'
#' Methods for broom's `tidy()`, `glance()` and `augment()`, and for the posterior package's `as_draws_df()`. `as.matrix()`
#' gives the same draws.
#'
#' @param x A fit.
#' @param effects Any of `"fixed"`, `"ran_pars"` for the population's other parameters and the spreads, and
#'   `"ran_vals"` for the individuals' terms and the levels' effects.
#' @param conf.int,conf.level Whether to give intervals for the parameters, and the probability that they hold.
#' @param newdata Rows to predict, in place of the fit's own.
#' @param ... For `augment()` with `newdata`: `level`, `population` or `listed`.
#' @return A data frame. In `tidy()` and in the draws, the terms `sd__` and `cor__` are the spreads of `VarCorr()`, in
#'   the units of the response. The other `ran_pars` are the model's own, and `meaning` says what each is.
#'   Unless the model is lme4's, `mean.estimate` and `mean.std.error` give each fixed effect's linear estimate.
#'   `augment()` keeps the caller's rows and columns.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (1 | Chick), ChickWeight)
#' tidy(fit)
#' head(augment(fit))
#' @name tidiers
NULL

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' @rdname tidiers
#' @method tidy sparselme
#' @export
tidy.sparselme <- function(x, effects = c("fixed", "ran_pars"),
                           conf.int = TRUE, conf.level = 0.95, ...) { # nolint: object_name_linter. The names are broom's.
  effects <- match.arg(effects, c("fixed", "ran_pars", "ran_vals"), several.ok = TRUE)
  refuse_dots("tidy()", ...)
  table <- tidy_parameters(x)
  table[c("conf.low", "conf.high")] <- stats::confint(x, seq_len(nrow(table)), conf.level)
  if ("ran_vals" %in% effects) {
    errors <- if (is.null(x$individuals$se.intercept)) NA else x$individuals$se.intercept
    values <- function(group, level, ...) if (length(level) > 0) data.frame(effect = "ran_vals", group = group, level = level, ...)
    table <- bind_all(list(
      table,
      if ("(Intercept)" %in% x$spreads$term) {
        values(x$summary$individual, x$individuals$id, term = "(Intercept)", estimate = x$individuals$intercept, std.error = errors)
      },
      values(x$summary$individual, x$effects$id, x$effects[-1]),
      values(x$groups$factor, x$groups$level, term = x$groups$term %||% "(Intercept)", x$groups[c("estimate", "std.error")])
    ))
  }
  table <- table[table$effect %in% effects, setdiff(names(table), if (!conf.int) c("conf.low", "conf.high"))]
  `row.names<-`(table, NULL)
}

# The parameters, and then the spreads.
tidy_parameters <- function(x) {
  spreads <- lapply(Filter(function(spread) !is.null(spread$column), x$summary$spreads), function(spread) {
    error <- if (is.null(x$draws)) NA else stats::sd(x$draws[[spread$column]])
    data.frame(effect = "ran_pars", term = spread$column, estimate = spread$estimate, std.error = error, meaning = spread$meaning)
  })
  bind_all(c(list(explained_parameters(x)), spreads))
}

#' @rdname tidiers
#' @method glance sparselme
#' @export
glance.sparselme <- function(x, ...) {
  refuse_dots("glance()", ...)
  facts <- x$summary[c("individuals", "dropped", "errors", "method", "iterations", "converged", "seconds")]
  data.frame(nobs = nobs(x), sigma = sigma(x), facts)
}

#' @rdname tidiers
#' @method augment sparselme
#' @export
augment.sparselme <- function(x, newdata = NULL, ...) {
  if (is.null(newdata)) {
    refuse_dots("augment() without newdata", ...)
  }
  data <- if (is.null(newdata)) x$data else newdata
  options <- request_options("augment()", "predict", ...)
  added <- if (is.null(newdata)) x$rows[fitted_columns] else ask_rows(x, "predict", newdata, options = options)
  for (name in names(added)) data[[name]] <- added[[name]]
  data
}

#' @rdname tidiers
#' @exportS3Method posterior::as_draws_df
as_draws_df.sparselme <- function(x, ...) { # nolint: object_name_linter. It is a method of a suggested package.
  refuse_dots("as_draws_df()", ...)
  posterior::as_draws_df(sampled(x)$draws)
}

#' @rdname tidiers
#' @exportS3Method posterior::as_draws
as_draws.sparselme <- function(x, ...) as_draws_df.sparselme(x, ...) # nolint: object_name_linter. As above.

#' @rdname tidiers
#' @export
as.matrix.sparselme <- function(x, ...) {
  refuse_dots("as.matrix()", ...)
  draws <- sampled(x)$draws
  as.matrix(draws[setdiff(names(draws), c(".chain", ".iteration", ".draw"))])
}

bind_all <- function(frames) {
  frames <- Filter(Negate(is.null), frames)
  columns <- unique(unlist(lapply(frames, names)))
  do.call(rbind, lapply(frames, function(frame) replace(frame, setdiff(columns, names(frame)), NA)[columns]))
}
