#' @rdname estimates
#' @method VarCorr sparselme
#' @export
VarCorr.sparselme <- function(x, sigma = 1, ...) {
  refuse_dots("VarCorr()", ...)
  if (!isTRUE(sigma == 1)) {
    fail("VarCorr() takes no sigma, since the spreads are in the units of the response.")
  }
  spreads <- stats::setNames(x$spreads$estimate, x$spreads$term)
  terms <- terms_by_factor(x)
  factors <- Map(names(terms), terms, seq_along(terms) == 1, f = function(name, terms, is_own) {
    names <- spread_names(name, terms, is_own)
    correlations <- matrix(ifelse(names$pairs %in% names(spreads), spreads[names$pairs], 0), length(terms))
    covariance_matrix(stats::setNames(spreads[names$deviations], terms), correlations + t(correlations) + diag(length(terms)))
  })
  structure(x$spreads, class = c("VarCorr.sparselme", "data.frame"), factors = factors, sc = sigma(x))
}

# The intercept and the slopes of each grouping factor, with the individuals first.
terms_by_factor <- function(x) {
  groups <- level_effects(x)
  c(
    stats::setNames(list(grep("^[(]Intercept[)]$|^slope[(]", x$spreads$term, value = TRUE)), x$summary$individual),
    lapply(groups, function(levels) unique(levels$term))
  )
}

# For each of the other factors, its levels' effects. The table names their terms only if some factor has slopes.
level_effects <- function(x) {
  effects <- x$groups
  if (!is.null(effects)) {
    effects$term <- effects$term %||% "(Intercept)"
    split(effects, factor(effects$factor, unique(effects$factor)))
  }
}

# What the spreads call a factor's standard deviations, and the correlation of each pair.
spread_names <- function(factor, terms, is_own) {
  prefix <- if (is_own) "" else paste0(factor, ": ")
  list(
    deviations = ifelse(terms == "(Intercept)" & !is_own, factor, paste0(prefix, terms)),
    pairs = outer(terms, terms, function(first, second) sprintf("%scor(%s, %s)", prefix, first, second))
  )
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
  is_residual <- grepl("^residual([.]steady|[.]erratic|[.]half)?$", term)
  table$grp <- ifelse(is_residual, sub("r", "R", term), ifelse(grepl("^(.*:)?s[(]", term), term, names(factors)[1]))
  table$var1 <- ifelse(is_residual | table$grp == term, NA, lme4_names(term))
  table$var2 <- NA_character_
  table$vcov <- table$estimate^2
  for (at in seq_along(factors)) {
    effects <- rownames(factors[[at]])
    names <- spread_names(names(factors)[at], ifelse(effects == "(Intercept)", effects, sprintf("slope(%s)", effects)), at == 1)
    first <- match(term, names$deviations)
    pair <- arrayInd(match(term, names$pairs), dim(names$pairs))
    is_pair <- !is.na(pair[, 1])
    table$grp[!is.na(first) | is_pair] <- names(factors)[at]
    table$var1[!is.na(first)] <- effects[first[!is.na(first)]]
    table[is_pair, c("var1", "var2")] <- effects[pair[is_pair, ]]
    table$vcov[is_pair] <- factors[[at]][pair[is_pair, , drop = FALSE]]
  }
  table$sdcor <- table$estimate
  if (!is.null(row.names)) row.names(table) <- row.names
  table
}

# Each level's posterior covariance, from a table with each pair once. A term that its rows do not bear on has none.
posterior_variances <- function(table, levels, terms) {
  at <- cbind(match(table$first, terms), match(table$second, terms), match(table$level, levels))
  is_wanted <- stats::complete.cases(at)
  variances <- array(NA_real_, c(length(terms), length(terms), length(levels)))
  variances[rbind(at[is_wanted, ], at[is_wanted, c(2, 1, 3)])] <- table$covariance[is_wanted]
  variances
}
