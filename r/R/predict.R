#' Fitted values and predictions
#'
#' Each gives one value for each of the caller's rows, in order, with `NA` for a row that lacks something. An id that
#' the fit does not have gets the law of a new individual.
#'
#' @param object A fit.
#' @param newdata The rows to predict; by default those of the fit.
#' @param interval `"prediction"` for the interval of a single result.
#' @param level The probability that it holds.
#' @param se.fit Whether to give the posterior standard deviation of the mean too.
#' @param re.form `NA` or `~0` to treat every row as a new individual's, as in lme4.
#' @param type Residuals are on the scale of the `"response"`.
#' @param listed Whether to condition on making the list, for a fit with `trunc()`.
#' @param ... Refused.
#' @return As from [stats::predict.lm()]: a vector; with an interval, a matrix of `fit`, `lwr` and `upr`; and with
#'   `se.fit`, a list of that and the deviations.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (slope(Time) | Chick), ChickWeight, errors = "normal")
#' predict(fit, data.frame(Chick = "1", Time = 21), interval = "prediction")
#' @export
predict.sparselme <- function(object, newdata = object$data, interval = c("none", "prediction"), level = 0.95,
                              se.fit = FALSE, re.form = NULL, listed = FALSE, ...) { # nolint: object_name_linter. The names are lme4's.
  refuse_dots("predict()", ...)
  if (!missing(level) && match.arg(interval) == "none") {
    fail("level needs an interval, as in interval = \"prediction\".")
  }
  is_population <- identical(re.form, NA) || (inherits(re.form, "formula") && identical(re.form[[2]], 0))
  if (!is.null(re.form) && !is_population) {
    fail("re.form must be NULL, NA or ~0.")
  }
  newdata <- if (is.null(newdata)) object$data else newdata
  rows <- predict_rows(object, newdata, list(level = level, population = is_population, listed = listed))
  named <- function(values) stats::setNames(values, row.names(newdata))
  fit <- named(rows$.fitted)
  if (match.arg(interval) == "prediction") {
    fit <- cbind(fit = fit, lwr = rows$.lower, upr = rows$.upper)
  }
  if (se.fit) list(fit = fit, se.fit = named(rows$.se.fit)) else fit
}

#' @rdname predict.sparselme
#' @export
fitted.sparselme <- function(object, ...) {
  refuse_dots("fitted()", ...)
  stats::setNames(object$rows$.fitted, row.names(object$data))
}

#' @rdname predict.sparselme
#' @export
residuals.sparselme <- function(object, type = "response", ...) {
  refuse_dots("residuals()", ...)
  if (!identical(type, "response")) {
    fail("type must be \"response\".")
  }
  stats::setNames(object$rows$.resid, row.names(object$data))
}

predict_rows <- function(object, newdata, options = list(), command = "predict") {
  in_folder(object, function(folder, file) {
    out <- file.path(dirname(file), "out.csv")
    arguments <- c(command, folder, write_frame(newdata, object$formula, file), as_flags(options), "--out", out)
    run_program(arguments, labels_of(folder, file, "newdata"))
    read_table(out, only = function(names) names[-seq_len(match(row_column, names))])
  })
}
