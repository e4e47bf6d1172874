#' The fixed terms of a fit
#'
#' These are the methods on which emmeans and its kind rely. `emmeans::emmeans()` takes the posterior mean and
#' covariance of the fixed effects, with infinite degrees of freedom.
#'
#' @param x,object,formula A fit.
#' @param fixed.only Whether to leave out the variables that only the random terms use.
#' @param ... Refused.
#' @return As in lme4, for the rows that were fitted. In a frame, `spline(x)` stands as `x`.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + Diet + (1 | Chick), ChickWeight)
#' head(model.matrix(fit))
#' @name matrices
#' @importFrom stats terms
#' @export
terms.sparselme <- function(x, fixed.only = TRUE, ...) { # nolint: object_name_linter. The name is lme4's.
  refuse_dots("terms()", ...)
  attr(model.frame(x, fixed.only = fixed.only), "terms")
}

#' @rdname matrices
#' @importFrom stats model.frame
#' @export
model.frame.sparselme <- function(formula, fixed.only = FALSE, ...) { # nolint: object_name_linter. As above.
  refuse_dots("model.frame()", ...)
  wanted <- fixed_formula(formula$formula, formula$coding$objects)
  if (!fixed.only) {
    others <- all.vars(sum_of(c(split_bars(formula$formula[[3]])$bars, split_left(formula$formula)$additions)))
    others <- union(others, setdiff(all.vars(formula_read(formula)), all.vars(formula$formula)))
    wanted[[3]] <- sum_of(c(wanted[[3]], lapply(intersect(others, names(formula$data)), as.name)))
  }
  frame <- in_fixed_terms(model.frame(wanted, used_rows(formula)$data, na.action = stats::na.pass, drop.unused.levels = TRUE))
  if (!is.null(formula$coding)) {
    learnt <- as.list(attr(formula$coding$terms, "predvars"))[-1]
    terms <- attr(frame, "terms")
    attr(terms, "predvars")[2 + seq_along(learnt)] <- learnt
    frame <- model.frame(terms, used_rows(formula)$data, na.action = stats::na.pass, drop.unused.levels = TRUE)
  }
  frame
}

#' @rdname matrices
#' @importFrom stats model.matrix
#' @export
model.matrix.sparselme <- function(object, ...) {
  refuse_dots("model.matrix()", ...)
  matrix <- fixed_matrix(object, used_rows(object)$data)[, names(fixef(object)), drop = FALSE]
  structure(matrix, assign = term_numbers(object), contrasts = object$coding$contrasts)
}

# For each fixed effect, its place among the terms, or 0 for the intercept.
term_numbers <- function(object) {
  columns <- command_table(object, "inspect", list(of = "columns"), "name")
  numbers <- if (is.null(object$coding)) columns$term else object$coding$term_of[columns$term]
  as.integer(c(numbers, 0)[match(names(fixef(object)), columns$name, length(numbers) + 1)])
}

# With the columns that the fit has dropped too. What only the random terms use may be absent.
fixed_matrix <- function(object, data) {
  for (name in setdiff(intersect(all.vars(formula_read(object)[[3]]), names(object$data)), names(data))) {
    data[[name]] <- used_rows(object)$data[[name]][1]
  }
  table <- predict_rows(object, data, list(of = "matrix"), command = "inspect")
  matrix <- cbind(`(Intercept)` = if ("(Intercept)" %in% names(fixef(object))) rep(1, nrow(table)), as.matrix(table[-1]))
  `rownames<-`(matrix[match(seq_len(nrow(data)), table[[1]]), , drop = FALSE], row.names(data))
}

#' @exportS3Method emmeans::recover_data
recover_data.sparselme <- function(object, data = NULL, ...) { # nolint: object_name_linter. It is a method of a suggested package.
  terms <- terms(object)
  call <- call("sparselme", formula = stats::formula(terms))
  emmeans::recover_data(call, stats::delete.response(terms), NULL, data = if (is.null(data)) used_rows(object)$data else data, ...)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.sparselme <- function(object, trms, xlev, grid, ...) { # nolint: object_name_linter. As above.
  matrix <- fixed_matrix(object, grid)
  estimates <- unname(fixef(object)[colnames(matrix)])
  is_shifted <- !identical(object$summary$centre, "mean") && grepl("skew", object$summary$errors)
  list(
    X = matrix, bhat = estimates, V = stats::vcov(object), dffun = function(k, dfargs) Inf, dfargs = list(),
    nbasis = if (anyNA(estimates)) estimability::nonest.basis(fixed_matrix(object, used_rows(object)$data)) else matrix(NA),
    misc = list(initMesg = if (is_shifted) "These are locations, since the errors' mean is not zero. Contrasts are not affected.")
  )
}

#' Test whole terms, or compare fits
#'
#' With one fit, each fixed term gets a Wald test of type II: after all the others, but for those that contain it. That
#' takes the posterior of the fixed effects as normal, so with few individuals its p-values are somewhat too small.
#' With several fits, this is [sparselme_compare()].
#'
#' @param object A fit.
#' @param ... More fits, and any arguments of [sparselme_compare()].
#' @return A table with `Chisq`, `Df` and `Pr(>Chisq)` for each term, or the comparison.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' anova(sparselme(weight ~ Time * Diet + (1 | Chick), ChickWeight))
#' @importFrom stats anova
#' @export
anova.sparselme <- function(object, ...) {
  if (...length() > 0) {
    arguments <- stats::setNames(list(object, ...), labels_of_calls(substitute(list(object, ...))))
    is_fit <- vapply(arguments, inherits, TRUE, "sparselme")
    if (sum(is_fit) == 1) {
      refuse_dots("anova() of one fit", ...)
    }
    return(do.call(sparselme_compare, arguments))
  }
  terms <- terms(object)
  numbers <- term_numbers(object)
  wald <- function(tested) {
    at <- numbers %in% tested
    scaled <- (fixef(object) / sqrt(diag(stats::vcov(object))))[at]
    if (any(at)) sum(scaled * solve(stats::cov2cor(stats::vcov(object))[at, at], scaled)) else 0
  }
  all <- seq_along(attr(terms, "term.labels"))
  statistics <- vapply(all, FUN.VALUE = 0, function(term) {
    uses <- attr(terms, "factors") > 0
    containing <- all[colSums(uses[uses[, term], , drop = FALSE]) == sum(uses[, term])]
    wald(containing) - wald(setdiff(containing, term))
  })
  df <- tabulate(numbers, length(all))
  if (isTRUE(sum(df) > min(fixed_rows(object)$ess) / 20)) {
    warn("So many coefficients need more draws, or their statistics may be a fifth too large. Fit again with ess = ", 40 * sum(df), ".")
  }
  table <- data.frame(statistics, df, stats::pchisq(statistics, replace(df, df == 0, NA), lower.tail = FALSE))
  dimnames(table) <- list(attr(terms, "term.labels"), c("Chisq", "Df", "Pr(>Chisq)"))
  structure(table, class = c("anova", "data.frame"), heading = "Wald tests of type II, from a normal approximation to the posterior\n")
}
