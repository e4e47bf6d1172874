#' Fitted values and predictions
#'
#' Each gives one value for each of the caller's rows, in order, with `NA` for a row that lacks something. An id that
#' the fit does not have gets the law of a new individual.
#'
#' @param object A fit.
#' @param newdata The rows to predict; by default those of the fit.
#' @param interval `"prediction"` for the interval of a single result, or `"confidence"` for that of the mean.
#' @param level The probability that it holds.
#' @param se.fit Whether to give the posterior standard deviation of the mean too.
#' @param re.form The random terms to use, as in lme4: `NULL` for all, `NA` or `~0` for none, or some, as in
#'   `~ (1 | id)`. The others are zero in the mean and in its deviation. A prediction interval, with its `se.fit`, takes
#'   them as a new individual's and new levels'.
#' @param allow.new.levels They always are.
#' @param type Predictions are on the scale of the `"response"` or of the `"link"`, which differ only under a binomial or
#'   cumulative family. There the response gives probabilities, and an interval is always that of the mean. An ordinal
#'   result gets a matrix with a column for each category, and its `fitted()` is the mean of the category's number.
#'   `"pearson"` residuals are lme4's.
#' @param listed Whether to condition on making the list, for a fit with `trunc()`.
#' @param given Results that are not in the fit, to take into account too. The fit stays as it is.
#' @param ... Refused.
#' @return As from [stats::predict.lm()]: a vector; with an interval, a matrix of `fit`, `lwr` and `upr`; and with
#'   `se.fit`, a list of that and the deviations.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (Time | Chick), ChickWeight)
#' predict(fit, data.frame(Chick = "1", Time = 21), interval = "prediction")
#' @export
predict.sparselme <- function(object, newdata = object$data, interval = c("none", "prediction", "confidence"), level = 0.95,
                              se.fit = FALSE, re.form = NULL, listed = FALSE, ..., # nolint: object_name_linter. The names are lme4's.
                              given = NULL, type = c("response", "link"),
                              allow.new.levels = TRUE) { # nolint: object_name_linter. As above.
  refuse_dots("predict()", ...)
  object <- current(object)
  type <- match.arg(type)
  interval <- match.arg(interval)
  if (!missing(level) && interval == "none") {
    fail("level needs an interval, as in interval = \"prediction\".")
  }
  if (!isTRUE(allow.new.levels)) {
    fail("New levels are always allowed, with a warning, so leave out allow.new.levels.")
  }
  newdata <- newdata %||% object$data
  has_categories <- is_ordinal(object) && type == "response"
  if (has_categories && (se.fit || interval != "none")) {
    fail("An ordinal result has a probability for each category. For an interval or a standard error, give type = \"link\".")
  }
  options <- list(interval = interval, level = level, terms = kept_terms(re.form, object), listed = listed, type = type)
  rows <- ask_rows(object, "predict", newdata, options = options, given = given)
  if (has_categories) {
    return(`dimnames<-`(as.matrix(rows[startsWith(names(rows), ".prob[")]), list(row.names(newdata), categories_of(object))))
  }
  named <- function(values) stats::setNames(values, row.names(newdata))
  fit <- named(rows$.fitted)
  if (interval != "none") {
    fit <- cbind(fit = fit, lwr = rows$.lower, upr = rows$.upper)
  }
  if (se.fit) list(fit = fit, se.fit = named(rows$.se.fit)) else fit
}

kept_terms <- function(form, object) {
  if (is.null(form)) {
    return(NULL)
  }
  if (!identical(form, NA) && !inherits(form, "formula")) {
    fail("re.form must be NULL, NA, or a formula such as ~ (1 | id).")
  }
  if (identical(form, NA) || is.numeric(form[[length(form)]])) {
    return("none")
  }
  as_sent <- function(part, role) object$design$sent[[paste(role, label_of(part))]] %||% part
  deparse1(map_terms(form[[length(form)]], as_sent))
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
  if (!isTRUE(type %in% c("response", "pearson"))) {
    fail("type must be \"response\" or \"pearson\".")
  }
  if (type == "pearson" && is_ordinal(object)) {
    fail("Categories have no distances between them, and so no Pearson residuals.")
  }
  variances <- if (has_outcomes(family_of(object))) object$rows$.fitted * (1 - object$rows$.fitted) else 1
  stats::setNames(object$rows$.resid * if (type == "pearson") sqrt(row_weights(object) / variances) else 1, row.names(object$data))
}

#' @rdname predict.sparselme
#' @importFrom stats weights
#' @export
weights.sparselme <- function(object, type = "prior", ...) {
  refuse_dots("weights()", ...)
  if (!identical(type, "prior")) {
    fail("type must be \"prior\".")
  }
  replace(row_weights(object), is.na(object$rows$.fitted), NA)
}

row_weights <- function(object) {
  object <- current(object)
  precision <- Find(function(addition) is_call_of(addition, "precision"), split_left(object$formula)$additions)
  if (is.null(precision)) row_trials(object) %||% rep(1, nrow(object$data)) else numbers_of(own_values(object, precision[[2]]))
}
