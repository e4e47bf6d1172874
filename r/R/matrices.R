#' The fixed terms of a fit
#'
#' These are the methods on which [other packages][others] rely.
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
  used <- used_rows(formula)
  wanted <- fixed_formula(used$formula, term_environment(used$design$objects))
  if (!fixed.only) {
    others <- all.vars(sum_of(c(split_bars(used$formula[[3]])$bars, split_left(used$formula)$additions)))
    others <- union(others, setdiff(used$design$used, all.vars(used$formula)))
    wanted[[3]] <- sum_of(c(wanted[[3]], lapply(intersect(others, names(used$data)), as.name)))
  }
  terms <- terms(wanted)
  attr(terms, "predvars") <- learnt_calls(used, terms)
  inputs <- `row.names<-`(term_inputs(used$design, used$data, wanted), attr(used$data, "row.names"))
  in_term("the fixed terms", suppressWarnings(model.frame(terms, inputs, na.action = stats::na.pass, drop.unused.levels = TRUE)))
}

#' @rdname matrices
#' @importFrom stats model.matrix
#' @export
model.matrix.sparselme <- function(object, ...) {
  refuse_dots("model.matrix()", ...)
  used <- used_rows(object)
  matrix <- fixed_matrix(used, new_rows(used, NULL))[, names(fixef(used)), drop = FALSE]
  contrasts <- used$design$contrasts
  is_fixed <- vapply(names(contrasts), grepl, TRUE, deparse1(split_bars(used$formula[[3]])$fixed), fixed = TRUE)
  structure(matrix, assign = term_numbers(used), contrasts = if (any(is_fixed)) contrasts[is_fixed])
}

# For each fixed effect, its place among the terms, or 0 for the intercept.
term_numbers <- function(object) {
  columns <- ask_fit(object, "design")$tables$columns
  term_of <- current(object)$design$term_of
  numbers <- if (is.null(term_of)) columns$term else term_of[columns$term]
  as.integer(c(numbers, 0)[match(names(fixef(object)), columns$name, length(numbers) + 1)])
}

# With the columns that the fit has dropped too. The rows need only the variables of the fixed terms.
fixed_matrix <- function(object, rows) {
  table <- ask_rows(object, "matrix", rows = rows)
  matrix <- cbind(`(Intercept)` = if ("(Intercept)" %in% names(fixef(object))) rep(1, nrow(table)), as.matrix(table))
  `rownames<-`(matrix, row.names(rows$data))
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
  wald_tests(object, "II", stats::vcov(object))
}

# Under type III, each term is tested after all the others, and so is the intercept.
wald_tests <- function(object, type, covariance) {
  terms <- terms(object)
  numbers <- term_numbers(object)
  wald <- function(tested) {
    at <- numbers %in% tested
    scaled <- (fixef(object) / sqrt(diag(covariance)))[at]
    if (any(at)) sum(scaled * solve(stats::cov2cor(covariance)[at, at], scaled)) else 0
  }
  all <- c(if (type == "III" && 0 %in% numbers) 0, seq_along(attr(terms, "term.labels")))
  statistics <- vapply(all, FUN.VALUE = 0, function(term) {
    uses <- attr(terms, "factors") > 0
    containing <- if (type == "III") term else all[colSums(uses[uses[, term], , drop = FALSE]) == sum(uses[, term])]
    wald(containing) - wald(setdiff(containing, term))
  })
  df <- vapply(all, function(term) sum(numbers == term), 0L)
  if (isTRUE(sum(df) > min(fixed_rows(object)$ess) / 20)) {
    warn("So many coefficients need more draws, or their statistics may be a fifth too large. Fit again with ess = ", 40 * sum(df), ".")
  }
  table <- data.frame(statistics, df, stats::pchisq(statistics, replace(df, df == 0, NA), lower.tail = FALSE))
  dimnames(table) <- list(c("(Intercept)", attr(terms, "term.labels"))[all + 1], c("Chisq", "Df", "Pr(>Chisq)"))
  heading <- paste0("Wald tests of type ", type, ", from a normal approximation to the posterior\n")
  structure(table, class = c("anova", "data.frame"), heading = heading)
}
