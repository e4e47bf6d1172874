# The variables that R computes: their values for the rows of a fit, and for new rows.

# The columns that a call uses, without the values that the fit was told are missing.
term_inputs <- function(design, data, part, role = "term") {
  frame_of(rows = nrow(data), lapply(as.list(data)[intersect(names_in(part), names(data))], function(values) {
    values <- if (inherits(values, "integer64") && role != "label") numbers_of(values) else values
    if (length(design$na) > 0 && is_single(values)) values[text_of(values) %in% text_of(design$na)] <- NA
    values
  }))
}

# As in lm(), a variable is evaluated on all the rows. If an NA spoils them all, as in poly() or mean(), it gets the others.
evaluate <- function(part, inputs, objects, is_variable = TRUE) {
  run <- function(rows) suppressWarnings(eval(part, rows, term_environment(objects)))
  complete <- which(!Reduce(`|`, lapply(inputs, is_missing), FALSE))
  has_gaps <- length(complete) > 0 && length(complete) < nrow(inputs) && length(inputs) > 0
  values <- if (has_gaps) tryCatch(run(inputs), error = function(error) NA) else run(inputs)
  if (has_gaps && is.atomic(values) && all(is.na(values))) {
    values <- run(inputs[complete, , drop = FALSE])
    values <- if (NROW(values) == length(complete)) spread(values, match(seq_len(nrow(inputs)), complete)) else values
  }
  if (is_variable && !has_each_row(values, inputs)) {
    stop("it must give a value for each of the ", nrow(inputs), " rows.")
  }
  values
}

is_missing <- function(values) if (is.null(dim(values))) is.na(values) else rowSums(is.na(values)) > 0

# Some rows of a variable, with what it knows of its basis.
spread <- function(values, rows) {
  if (!is.matrix(values)) {
    return(values[rows])
  }
  taken <- unclass(values)[rows, , drop = FALSE]
  `attributes<-`(taken, c(attributes(taken), attributes(values)[setdiff(names(attributes(values)), names(attributes(taken)))]))
}

typed_columns <- function(values, type, label) {
  switch(type,
    number = number_columns(values, label),
    factor = stats::setNames(list(factor_of(without_as_is(values))), label),
    label = stats::setNames(list(sent_labels(without_as_is(values))), label)
  )
}

without_as_is <- function(values) if (inherits(values, "AsIs")) `oldClass<-`(values, setdiff(oldClass(values), "AsIs")) else values

# Named as in a model matrix.
number_columns <- function(values, label) {
  if (NCOL(values) == 1) {
    return(stats::setNames(list(numbers_of(values)), label))
  }
  names <- paste0(label, if (is.null(colnames(values))) seq_len(ncol(values)) else colnames(values))
  stats::setNames(lapply(seq_len(ncol(values)), function(column) as.double(unclass(values)[, column])), names)
}

# What a call has learnt from all the rows, such as a basis, a quantile or the breaks of cut(), stays as it was.
frozen <- function(part, values, plan) {
  inputs <- term_inputs(plan$design, plan$data, part)
  home <- term_environment(plan$design$objects)
  value_of <- function(part) tryCatch(evaluate(part, inputs, plan$design$objects, is_variable = FALSE), error = function(error) NULL)
  freeze <- function(part, values = value_of(part)) {
    if (!is.call(part) || is_call_of(part, "function") || !any(names_in(part) %in% names(inputs))) {
      part
    } else if (is.atomic(values) && length(values) > 0 && NROW(values) != nrow(inputs)) {
      values
    } else {
      learnt <- tryCatch(stats::makepredictcall(values, part), error = function(error) part)
      with_arguments(with_breaks(learnt, inputs, home), freeze)
    }
  }
  freeze(part, values)
}

# cut(x, 3) with the breaks that it finds in these rows.
with_breaks <- function(part, data, home) {
  if (is_call_of(part, "cut") && is.numeric(x <- eval(match.call(cut.default, part)$x, data, home))) {
    part <- match.call(cut.default, part)
    if (length(count <- eval(part$breaks, data, home)) == 1) {
      ends <- range(x, na.rm = TRUE)
      part$breaks <- seq(ends[1], ends[2], length.out = count + 1) + c(-1, numeric(count - 1), 1) * diff(ends) / 1000
    }
  }
  part
}

# The computed columns for new rows, which have been conformed. A variable whose inputs they lack is left out.
computed_for <- function(object, data, variables = object$design$computed) {
  has_inputs <- function(variable) all(inputs_of(object, variable) %in% names(data))
  columns <- lapply(unname(Filter(has_inputs, variables)), function(variable) new_columns(object, variable, data))
  frame_of(do.call(c, c(list(list()), columns)), nrow(data))
}

inputs_of <- function(object, variable) intersect(names_in(variable$call), names(object$data))

# The columns from which R computes any variable.
computed_inputs <- function(object) unlist(lapply(object$design$computed, function(variable) inputs_of(object, variable)))

# A variable with what it has learnt from the fit's rows.
learnt_call <- function(object, part) object$design$calls[[label_of(part)]] %||% part

# The same for all the variables of some terms, as their `predvars`.
learnt_calls <- function(object, terms) with_arguments(attr(terms, "variables"), function(part) learnt_call(object, part))

own_values <- function(object, part) {
  call <- learnt_call(object, part)
  in_term(part, evaluate(call, term_inputs(object$design, object$data, call), object$design$objects))
}

# The fit as if some expression had been a column of its data, which new rows can then set.
with_column_for <- function(object, part, name) {
  object$data[[name]] <- own_values(object, part)
  object$design$computed <- lapply(object$design$computed, function(variable) {
    replace(variable, "call", list(replace_part(variable$call, part, as.name(name))))
  })
  object
}

new_columns <- function(object, variable, data) {
  data <- frame_of(as.list(data)[inputs_of(object, variable)], nrow(data))
  is_alone <- is_row_by_row(variable$call, names(data), names(object$design$objects))
  columns <- (if (is_alone) variable_columns(object$design, variable, data)) %||% witnessed_columns(object, variable, data)
  refuse_codes_of_new_levels(object, variable, data)
  as.list(columns)
}

row_by_row_functions <- c(
  "(", "I", "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "!", "&", "|",
  "abs", "sqrt", "exp", "log", "log2", "log10", "log1p", "month", "year", "years"
)

# Whether a row's value is plainly its own affair. `masked` names the user's own objects and functions.
is_row_by_row <- function(part, inputs, masked) {
  if (is.call(part)) {
    is_known <- is.name(part[[1]]) && as.character(part[[1]]) %in% setdiff(row_by_row_functions, masked)
    is_known && all(vapply(as.list(part)[-1], is_row_by_row, TRUE, inputs, masked))
  } else {
    if (is.name(part)) as.character(part) %in% inputs else length(part) == 1
  }
}

most_witnesses <- 500

# New rows are computed together with some of the fit's own, which must keep their values. Failing that they go with all
# of them, and if those then change, as under x - mean(x), the change is undone.
witnessed_columns <- function(object, variable, data) {
  stored <- object$computed[variable$columns]
  beside <- function(rows) {
    both <- bind_frames(object$data[rows, names(data), drop = FALSE], data)
    columns <- variable_columns(object$design, variable, both)
    is_old <- seq_len(nrow(both)) <= length(rows)
    if (!is.null(columns)) {
      list(old = columns[is_old, , drop = FALSE], new = columns[!is_old, , drop = FALSE], stored = stored[rows, , drop = FALSE])
    }
  }
  all_rows <- seq_len(nrow(stored))
  is_users <- any(functions_in(variable$call) %in% names(object$design$objects))
  if (length(all_rows) > most_witnesses && !is_users) {
    some <- tryCatch(beside(round(seq(1, length(all_rows), length.out = most_witnesses))), sparselme_error = function(error) NULL)
  } else {
    some <- NULL
  }
  found <- if (is_unchanged(some)) some else beside(all_rows)
  if (!is_unchanged(found) && !is.null(found) && variable$type == "number") {
    found <- with_change_undone(found)
  }
  if (!is_unchanged(found)) {
    fail(
      variable$label, " no longer gives the fit's own rows their values, so it cannot be trusted for new ones. ",
      "It depends on the other rows, or has changed. Compute it as a column of the data."
    )
  }
  found$new
}

# NULL if the variable now has other columns.
variable_columns <- function(design, variable, data) {
  inputs <- term_inputs(design, data, variable$call, variable$role)
  call <- if (length(inputs) == 0 && variable$role == "date") call("rep", variable$call, nrow(data)) else variable$call
  values <- in_term(variable$label, evaluate(call, inputs, design$objects))
  columns <- typed_columns(values, variable$type, variable$label)
  if (length(columns) == length(variable$columns)) frame_of(stats::setNames(columns, variable$columns), nrow(data))
}

is_unchanged <- function(found) {
  is_same <- function(now, before) if (is.numeric(before)) is_same_numbers(now, before) else identical(text_of(now), text_of(before))
  !is.null(found) && all(mapply(is_same, found$old, found$stored))
}

with_change_undone <- function(found) {
  known <- is.finite(rowSums(found$old) + rowSums(found$stored))
  weights <- qr.coef(qr(cbind(1, as.matrix(found$old[known, ]))), as.matrix(found$stored[known, ]))
  undone <- function(now) {
    stats::setNames(as.data.frame(cbind(rep(1, nrow(now)), as.matrix(now)) %*% replace(weights, is.na(weights), 0)), names(now))
  }
  list(old = undone(found$old), new = undone(found$new), stored = found$stored)
}

# A level that the fit has not seen has no place among the others, so it has no code for as.numeric(), and no rank.
refuse_codes_of_new_levels <- function(object, variable, data) {
  for (name in names(Filter(is.factor, data))) {
    known <- levels(object$data[[name]])
    new <- setdiff(levels(data[[name]]), known)
    if (length(new) > 0) {
      moved <- replace(data, name, list(factor(data[[name]], c(new, known), exclude = NULL)))
      here <- tryCatch(variable_columns(object$design, variable, data), sparselme_error = function(error) NULL)
      there <- tryCatch(variable_columns(object$design, variable, moved), sparselme_error = function(error) NULL)
      if (!is.null(here) && !is.null(there) && !is_unchanged(list(old = there, stored = here))) {
        fail(name, " has the new level \"", new[1], "\", and ", variable$label, " depends on its place among the others. Fit afresh.")
      }
    }
  }
}
