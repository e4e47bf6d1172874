#' @rdname estimates
#' @method VarCorr sparselme
#' @export
VarCorr.sparselme <- function(x, sigma = 1, ...) {
  refuse_dots("VarCorr()", ...)
  if (!isTRUE(sigma == 1)) {
    fail("VarCorr() takes no sigma, since the spreads are in the units of the response.")
  }
  spreads <- stats::setNames(x$spreads$estimate, x$spreads$term)
  own <- c("(Intercept)", grep("^slope[(]", names(spreads), value = TRUE))
  pairs <- outer(own, own, sprintf, fmt = "cor(%s, %s)")
  correlations <- matrix(ifelse(pairs %in% names(spreads), spreads[pairs], 0), length(own))
  others <- unique(x$groups$factor)
  factors <- c(
    list(covariance_matrix(spreads[own], correlations + t(correlations) + diag(length(own)))),
    lapply(others, function(name) covariance_matrix(c(`(Intercept)` = spreads[[name]]), diag(1)))
  )
  names(factors) <- c(x$summary$individual, others)
  structure(x$spreads, class = c("VarCorr.sparselme", "data.frame"), factors = factors, sc = sigma(x))
}

lme4_names <- function(terms) sub("^slope\\((.*)\\)$", "\\1", terms)

covariance_matrix <- function(deviations, correlations) {
  names(deviations) <- lme4_names(names(deviations))
  dimnames(correlations) <- list(names(deviations), names(deviations))
  structure(correlations * outer(deviations, deviations), stddev = deviations, correlation = correlations)
}

is_factor_name <- function(x, name) is.character(name) && length(name) == 1 && name %in% setdiff(names(attr(x, "factors")), names(x))

#' @export
`$.VarCorr.sparselme` <- function(x, name) if (is_factor_name(x, name)) attr(x, "factors")[[name]] else NextMethod()

#' @export
`[[.VarCorr.sparselme` <- function(x, i, ...) if (is_factor_name(x, i)) attr(x, "factors")[[i]] else NextMethod()

#' @export
as.data.frame.VarCorr.sparselme <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter. As the generic.
  factors <- attr(x, "factors")
  table <- structure(x, class = "data.frame", factors = NULL, sc = NULL)
  if (is.null(factors) || !all(c("term", "estimate") %in% names(table))) {
    return(table)
  }
  term <- table$term
  own <- factors[[1]]
  terms <- c("(Intercept)", sprintf("slope(%s)", rownames(own)[-1]))
  pair <- arrayInd(match(term, outer(terms, terms, sprintf, fmt = "cor(%s, %s)")), dim(own))
  is_other <- term %in% names(factors)[-1]
  is_residual <- grepl("^residual([.]steady|[.]erratic|[.]half)?$", term)
  table$grp <- ifelse(is_other, term, ifelse(is_residual, sub("r", "R", term), names(factors)[1]))
  table$var1 <- ifelse(is_other, "(Intercept)", ifelse(is.na(pair[, 1]), lme4_names(term), rownames(own)[pair[, 1]]))
  table$var1[is_residual] <- NA
  table$var2 <- rownames(own)[pair[, 2]]
  table$vcov <- ifelse(is.na(pair[, 1]), table$estimate^2, own[pair])
  table$sdcor <- table$estimate
  if (!is.null(row.names)) row.names(table) <- row.names
  table
}

# Each individual's posterior covariance. A term that its rows do not bear on has none.
posterior_variances <- function(object, ids, terms) {
  table <- ask_fit(object, "covariances")$tables$covariances
  at <- cbind(match(table$first, terms), match(table$second, terms), match(table$id, ids))
  variances <- array(NA_real_, c(length(terms), length(terms), length(ids)))
  variances[rbind(at, at[, c(2, 1, 3)])] <- table$covariance
  variances
}
