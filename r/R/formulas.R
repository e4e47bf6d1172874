# The shape of a formula: its parts, its variables, and the names in them.

is_call_of <- function(part, names) is.call(part) && is.name(part[[1]]) && as.character(part[[1]]) %in% names

is_bar <- function(part) is_call_of(part, "(") && is_call_of(part[[2]], c("|", "||"))

sum_of <- function(parts) Reduce(function(left, right) call("+", left, right), parts)

summands <- function(part) if (is_call_of(part, "+") && length(part) == 3) c(summands(part[[2]]), summands(part[[3]])) else list(part)

# A variable's name in a model matrix.
label_of <- function(part) deparse1(part, backtick = TRUE)

# The call with a change to each argument. An empty one, as in x[, 1], stays.
with_arguments <- function(part, change, ...) {
  for (at in seq_along(part)[-1]) {
    if (is.call(part[[at]]) || (is.name(part[[at]]) && nzchar(part[[at]]))) part[at] <- list(change(part[[at]], ...))
  }
  part
}

replace_part <- function(part, old, new) {
  if (identical(part, old)) new else if (is.call(part)) with_arguments(part, replace_part, old, new) else part
}

# The right of a formula, as its fixed part, which may be NULL, and its bars.
split_bars <- function(part) {
  if (is_bar(part)) {
    return(list(bars = list(part)))
  }
  if (!is_call_of(part, c("+", "-")) || length(part) != 3) {
    return(list(fixed = part))
  }
  left <- split_bars(part[[2]])
  right <- if (is_call_of(part, "+")) split_bars(part[[3]]) else list(fixed = part[[3]])
  fixed <- if (is.null(right$fixed)) left$fixed else as.call(c(part[[1]], left$fixed, right$fixed))
  list(fixed = if (is_call_of(fixed, "+") && length(fixed) == 2) fixed[[2]] else fixed, bars = c(left$bars, right$bars))
}

# The left of a formula, as its response and the additions after a |.
split_left <- function(formula) {
  left <- if (is_bar(formula[[2]])) formula[[2]][[2]] else formula[[2]]
  if (is_call_of(left, "|")) list(response = left[[2]], additions = summands(left[[3]])) else list(response = left)
}

join_left <- function(response, additions) if (length(additions) > 0) call("|", response, sum_of(additions)) else response

fixed_formula <- function(formula, home) {
  fixed <- without_by(split_bars(formula[[3]])$fixed)
  stats::as.formula(call("~", split_left(formula)$response, if (is.null(fixed)) 1 else fixed), env = home)
}

# s(x, by = f) as the terms that it stands for.
without_by <- function(part) {
  if (is_call_of(part, "s") && !is.null(by <- part[["by"]])) {
    part[["by"]] <- NULL
    return(call("(", call("+", by, call(":", part, by))))
  }
  if (is_call_of(part, c("+", "-", "*", "/", ":", "("))) with_arguments(part, without_by) else part
}

# Terms with `visit(variable, role)` in place of each variable. A "term" may be a factor or a matrix, a "number" is one
# for each row, a "label" names a group or a code, a "bound" may be empty or infinite, and an "outcome" is a category.
map_terms <- function(part, visit) {
  if (is_call_of(part, c("|", "||"))) {
    as.call(list(part[[1]], map_terms(part[[2]], visit), map_groups(part[[3]], visit)))
  } else if (is_call_of(part, "^")) {
    call("^", map_terms(part[[2]], visit), part[[3]])
  } else if (is_call_of(part, "%in%")) {
    within <- as.list(attr(stats::terms(stats::as.formula(call("~", part[[3]]))), "variables"))[-1]
    map_terms(Reduce(function(left, right) call(":", left, right), within, part[[2]]), visit)
  } else if (is_call_of(part, c("+", "-", "*", "/", ":", "(", "sparse", "slope"))) {
    with_arguments(part, map_terms, visit)
  } else if (is_call_of(part, "s") && !is.null(part[["by"]])) {
    map_terms(without_by(part), visit)
  } else if (is_call_of(part, "offset")) {
    with_arguments(part, visit, "number")
  } else if (is.language(part) && !identical(part, quote(.))) {
    visit(part, "term")
  } else {
    part
  }
}

map_groups <- function(part, visit) {
  if (is_call_of(part, c(":", "/", "("))) with_arguments(part, map_groups, visit) else visit(part, "label")
}

# The same for the left of a formula.
map_left <- function(formula, visit, has_outcomes = FALSE) {
  left <- split_left(formula)
  response <- if (is_call_of(left$response, "cbind") && length(left$response) == 3) {
    with_arguments(left$response, visit, "number")
  } else {
    visit(left$response, if (has_outcomes) "outcome" else "number")
  }
  join_left(response, lapply(left$additions, function(addition) {
    if (is_call_of(addition, "cens") && length(addition) > 1) {
      addition[[2]] <- visit(addition[[2]], "label")
      addition[-2] <- with_arguments(addition[-2], visit, "bound")
      addition
    } else if (is_call_of(addition, c("trunc", "precision", "trials"))) {
      with_arguments(addition, visit, if (is_call_of(addition, "trunc")) "bound" else "number")
    } else {
      addition
    }
  }))
}

# As in lm(), a dot among the fixed terms stands for every column that is not on the left.
without_dot <- function(formula, data) {
  parts <- split_bars(formula[[3]])
  if ("." %in% all.vars(parts$fixed)) {
    others <- data[setdiff(names(data), all.vars(formula[[2]]))]
    expanded <- stats::terms(stats::as.formula(call("~", parts$fixed)), data = others, simplify = TRUE)
    formula[[3]] <- sum_of(c(expanded[[2]], parts$bars))
  }
  formula
}

most_written_out <- 20

# As in any R model, a name that is not a column is looked up where the formula was written. `scope` is an environment
# with those `data` and that `home`. A value for each row joins the data, and a plain constant is written out.
resolved <- function(part, scope) {
  if (is_call_of(part, c("::", ":::", "function"))) {
    return(part)
  }
  is_member <- is_call_of(part, c("$", "[[", "[")) && !any(names_in(part) %in% names(scope$data))
  is_outside <- is_member || (is.name(part) && !(as.character(part) %in% c(names(scope$data), "pi", ".")))
  value <- if (is_outside) tryCatch(eval(part, scope$home), error = function(error) NULL)
  if (has_each_row(value, scope$data)) {
    name <- deparse1(part, backtick = is_member)
    scope$data[[name]] <- value
    return(as.name(name))
  }
  if (is_plain_constant(value)) {
    return(written_out(value))
  }
  if (is.call(part) && !is_call_of(part, "$")) with_arguments(part, resolved, scope) else part
}

has_each_row <- function(value, data) !is.null(value) && (is.atomic(value) || is_time(value)) && NROW(value) == nrow(data)

# As all.vars(), but the x of d$x is no variable.
names_in <- function(part) {
  if (!any(all.names(part) %in% c("$", "@", "::", ":::"))) {
    all.vars(part)
  } else if (is_call_of(part, c("$", "@"))) {
    names_in(part[[2]])
  } else {
    unique(as.character(if (!is_call_of(part, c("::", ":::"))) unlist(lapply(as.list(part)[-1], names_in))))
  }
}

is_plain_constant <- function(value) {
  is.atomic(value) && !is.object(value) && is.null(dim(value)) && length(value) %in% seq_len(most_written_out) &&
    (length(value) == 1 || is.null(names(value)))
}

written_out <- function(value) {
  value <- unname(if (is.integer(value)) as.numeric(value) else value)
  if (length(value) == 1) value else as.call(c(quote(c), as.list(value)))
}
