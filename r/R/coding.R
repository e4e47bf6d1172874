# A fixed term that the program cannot compute, or whose factor has other contrasts, goes to it as R's columns.
# The coding has all that it takes to compute them again. It is NULL if there is no such term.
learn_coding <- function(formula, data, contrasts, home) {
  objects <- objects_of(split_bars(formula[[3]])$fixed, data, home)
  terms <- tryCatch(stats::delete.response(stats::terms(fixed_formula(formula, objects))), error = function(error) NULL)
  variables <- as.list(attr(terms, "variables"))[-1]
  names(variables) <- vapply(variables, deparse1, "")
  if (length(contrasts) > 0 && (is.null(names(contrasts)) || !all(names(contrasts) %in% names(variables)))) {
    fail("contrasts must be a list that is named by factors among the fixed terms: ", toString(names(variables)), ".")
  }
  complete <- data[stats::complete.cases(data[intersect(required_names(formula), names(data))]), , drop = FALSE]
  is_foreign <- !vapply(variables, is_native, TRUE, names(objects))
  kinds <- vapply(variables, contrast_kind, "", complete, environment(terms))
  is_coded <- is_foreign | names(variables) %in% names(contrasts) | !(kinds %in% c("", "contr.treatment"))
  if (!any(is_coded)) {
    return(NULL)
  }

  frame <- in_fixed_terms(stats::model.frame(terms, complete, na.action = stats::na.pass, drop.unused.levels = TRUE))
  terms <- attr(frame, "terms")
  attr(terms, "predvars")[-1][is_foreign] <- lapply(as.list(attr(terms, "predvars"))[-1][is_foreign], frozen, complete, environment(terms))
  matrix <- in_fixed_terms(stats::model.matrix(terms, frame, contrasts.arg = contrasts))
  replaced <- replaced_terms(terms, variables, is_coded, is_factor = kinds != "")
  is_computed <- attr(matrix, "assign") %in% replaced
  coding <- list(
    terms = terms, objects = objects, given = contrasts, contrasts = attr(matrix, "contrasts"), levels = stats::.getXlevels(terms, frame),
    columns = colnames(matrix)[is_computed], inputs = all.vars(sum_of(lapply(attr(terms, "term.labels")[replaced], str2lang)))
  )
  if (anyDuplicated(c(coding$columns, all.vars(formula)))) {
    fail("The fixed terms give a column the name of another. Rename a variable or a level.")
  }
  c(coding, program_formula(formula, terms, split(coding$columns, attr(matrix, "assign")[is_computed])))
}

in_fixed_terms <- function(work) {
  tryCatch(work, error = function(error) fail("Cannot compute the fixed terms: ", conditionMessage(error)))
}

# The functions and other objects that a term needs, which are saved with the fit.
objects_of <- function(part, data, home) {
  names <- setdiff(all.names(part), c(native_functions, names(data)))
  objects <- stats::setNames(lapply(names, get0, home), names)
  objects[!vapply(names, function(name) is.null(objects[[name]]) || identical(objects[[name]], get0(name, baseenv())), TRUE)]
}

# The name of a variable's contrasts, or "" if it is no factor.
contrast_kind <- function(variable, data, home) {
  values <- if (!is_call_of(variable, native_bases)) tryCatch(suppressWarnings(eval(variable, data, home)), error = function(error) NULL)
  if (!inherits(values, c("factor", "character", "logical")) && !is.logical(values)) {
    ""
  } else if (is.null(attr(values, "contrasts"))) {
    as.character(getOption("contrasts"))[1 + is.ordered(values)]
  } else {
    "its own"
  }
}

# How a factor is coded depends on the other terms. Where that is more than dropping its reference, R codes them all.
replaced_terms <- function(terms, variables, is_coded, is_factor) {
  uses <- attr(terms, "factors")
  is_coded <- is_coded | (is_factor & (attr(terms, "intercept") == 0 || any(uses == 2)))
  replaced <- which(colSums(uses[is_coded, , drop = FALSE]) > 0)
  involved <- variables[rowSums(uses[, replaced, drop = FALSE]) > 0]
  ramps <- Filter(function(variable) any(c("spline", "hinges") %in% all.names(variable)), involved)
  if (length(ramps) > 0) {
    fail(names(ramps)[1], " cannot be in a term with other contrasts or with a function that R computes. Write ns(x, 4) there.")
  }
  replaced
}

# What a call has learnt from all the rows, such as a quantile or the breaks of cut(), stays as it was.
frozen <- function(part, data, home) {
  if (!is.call(part) || is_call_of(part, "function") || !any(all.vars(part) %in% names(data))) {
    return(part)
  }
  values <- tryCatch(eval(part, data, home), error = function(error) NULL)
  if (is.atomic(values) && length(values) > 0 && NROW(values) != nrow(data)) {
    return(values)
  }
  as.call(c(part[[1]], lapply(as.list(with_breaks(part, data, home))[-1], frozen, data, home)))
}

# cut(x, 3) with the breaks that it finds in these rows.
with_breaks <- function(part, data, home) {
  if (is_call_of(part, "cut") && is.numeric(x <- eval(match.call(cut.default, part)$x, data, home))) {
    part <- match.call(cut.default, part)
    if (length(count <- eval(part$breaks, data, home)) == 1) {
      part$breaks <- seq(min(x), max(x), length.out = count + 1) + c(-1, numeric(count - 1), 1) * diff(range(x)) / 1000
    }
  }
  part
}

# The formula with column("name") for each computed column, and R's term for each of its fixed terms, as the program orders them.
program_formula <- function(formula, terms, columns) {
  parts <- lapply(seq_along(attr(terms, "order")), function(term) {
    own <- columns[[as.character(term)]]
    if (is.null(own)) list(str2lang(attr(terms, "term.labels")[term])) else lapply(own, function(name) call("column", name))
  })
  term_of <- rep(seq_along(parts), lengths(parts))
  offsets <- as.list(attr(terms, "variables"))[-1][attr(terms, "offset")]
  formula[[3]] <- sum_of(c(if (attr(terms, "intercept") == 0) 0, unlist(parts), offsets, split_bars(formula[[3]])$bars))
  list(formula = formula, term_of = term_of[order(ifelse(term_of %in% names(columns), 1, attr(terms, "order")[term_of]))])
}

# R's whole model matrix, with NA for a row that lacks a value. `unseen` hears of a level that a computed column lacks.
coded_matrix <- function(coding, data, unseen = fail) {
  is_complete <- stats::complete.cases(data[intersect(all.vars(coding$terms), names(data))])
  frame <- in_fixed_terms(stats::model.frame(coding$terms, data[is_complete, , drop = FALSE], na.action = stats::na.pass))
  for (name in names(coding$levels)) {
    labels <- as.character(frame[[name]])
    new <- setdiff(labels, c(coding$levels[[name]], NA))
    if (length(new) > 0 && any(c(name, tryCatch(all.vars(str2lang(name)), error = function(error) NULL)) %in% coding$inputs)) {
      unseen(name, " has the level \"", new[1], "\", which its contrasts lack. To take it in, fit afresh.")
    }
    frame[[name]] <- factor(labels, coding$levels[[name]])
  }
  matrix <- stats::model.matrix(coding$terms, frame, contrasts.arg = coding$contrasts)
  matrix[match(seq_len(nrow(data)), which(is_complete)), , drop = FALSE]
}

# New rows are computed together with the fit's own. If those then change, as under x - mean(x), the change is undone.
computed_columns <- function(object, data, unseen = fail) {
  coding <- object$coding
  if (is.null(coding)) {
    return(NULL)
  }
  needed <- intersect(all.vars(coding$terms), names(object$data))
  if (!is.data.frame(data) || !all(needed %in% names(data))) {
    fail("newdata must be a data frame with the columns ", toString(needed), ".")
  }
  old <- used_rows(object)
  stored <- as.matrix(old$rows[coding$columns])
  both <- coded_matrix(coding, bind_frames(old$data[needed], data[needed]), unseen)
  is_old <- seq_len(nrow(both)) <= nrow(stored)
  agrees <- function(columns) isTRUE(all(abs(t(columns - stored)) <= 1e-8 * apply(abs(stored), 2, max)))
  columns <- both[, coding$columns, drop = FALSE]
  if (!agrees(columns[is_old, ]) && !anyNA(both[is_old, ])) {
    weights <- qr.coef(qr(cbind(1, both[is_old, ])), stored)
    columns <- cbind(1, both) %*% replace(weights, is.na(weights), 0)
  }
  if (!agrees(columns[is_old, ])) {
    fail(
      "The fixed terms no longer give the fit's own rows their values, so they cannot be trusted for new ones. ",
      "A function of ", toString(coding$inputs), " depends on the other rows, or has changed. Compute it as a column of the data."
    )
  }
  as.data.frame(columns[!is_old, , drop = FALSE])
}

used_rows <- function(object) keep_rows(object, !is.na(object$rows$.fitted))
