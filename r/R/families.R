# Binomial and cumulative families: how they are named, and what their results look like.

# The program's options for a family in any of the forms that glm() and brms take.
family_options <- function(options) {
  family <- options[["family"]]
  family <- if (is.function(family)) family() else family
  if (!is.list(family)) {
    return(options)
  }
  link <- if (!identical(family$link, "identity") || family$family != "gaussian") family$link
  if (!is.null(options[["link"]]) && !is.null(link) && link != options[["link"]]) {
    fail("The family has the link ", link, ", and link is ", toString(options[["link"]]), ". Give only one.")
  }
  utils::modifyList(options, without_nulls(list(family = family$family, link = link)))
}

has_outcomes <- function(family) isTRUE(family %in% c("binomial", "cumulative"))

# Fits that were saved before there were families lack it.
family_of <- function(object) object$summary[["family"]] %||% "gaussian"

is_ordinal <- function(object) family_of(object) == "cumulative"

categories_of <- function(object) as.character(unlist(object$summary$categories))

threshold_rows <- function(object) object$parameters[startsWith(object$parameters$term, "threshold["), ]

#' @rdname estimates
#' @importFrom stats family
#' @export
family.sparselme <- function(object, ...) {
  refuse_dots("family()", ...)
  if (!has_outcomes(family_of(object))) {
    return(stats::gaussian())
  }
  family <- stats::binomial(object$summary$link)
  if (is_ordinal(object)) structure(c(list(family = "cumulative"), family[c("link", "linkfun", "linkinv")]), class = "family") else family
}

# Each row's trials, in the fit's rows or in others. NULL unless its results are successes out of trials.
row_trials <- function(object, data = object$data) {
  left <- split_left(object$formula)
  given <- Find(function(addition) is_call_of(addition, "trials"), left$additions)
  trials <- if (is_call_of(left$response, "cbind")) sum_of(as.list(left$response)[-1]) else given[[2]]
  if (!is.null(trials)) rep_len(numbers_of(eval(trials, data, term_environment(object$design$objects))), nrow(data))
}

# The results as draws have them: numbers, successes, or the numbers of their categories.
observed_results <- function(used) {
  results <- used$rows$.fitted + used$rows$.resid
  if (has_outcomes(family_of(used))) round(results * (row_trials(used) %||% 1)) else results
}

# One draw of every row's result in the form of the response, as lme4's simulate() gives it.
as_response <- function(values, object, data) {
  response <- split_left(object$formula)$response
  if (is_call_of(response, "cbind")) {
    return(`colnames<-`(cbind(values, row_trials(object, data) - values), vapply(as.list(response)[-1], deparse1, "")))
  }
  categories <- categories_of(object)
  if (length(categories) == 0 || !is.null(row_trials(object, data))) {
    return(values)
  }
  like <- own_values(object, response)
  labels <- categories[values + !is_ordinal(object)]
  if (is.factor(like) || is.character(like)) factor(labels, categories, ordered = is.ordered(like)) else conformed(labels, like)
}
