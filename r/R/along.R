grid_points <- 101

# A request for curves. The program cannot vary along a curve what R has computed. So R gives it those columns at each
# individual's typical row, and at the population's, for every point of the axis.
ask_curves <- function(object, request, id, ..., given = NULL) {
  object <- current(object)
  along <- columns_along(object, id, given)
  ask_fit(object, request, given = given_rows(object, given), computed = along$table, axis = along$axis, ...)
}

columns_along <- function(object, id, given = NULL) {
  variables <- Filter(function(variable) variable$type != "label" && is_in_mean(variable, object), object$design$computed)
  if (length(variables) == 0) {
    return(NULL)
  }
  used <- used_with(object, given)
  chosen <- ask_fit(object, "design")$axis
  axis <- curve_axis(used, variables, chosen)
  if (is.null(axis)) {
    # With no number behind it, as under as.numeric(visit), the program runs along the computed one.
    variables <- Filter(function(variable) !identical(variable$columns, chosen), variables)
  }
  if (is.call(axis)) {
    # An axis such as years(born, date) varies as a whole, wherever a term has it.
    used <- with_column_for(used, axis, ".axis")
    variables <- used$design$computed[names(variables)]
  }
  name <- if (is.call(axis)) ".axis" else as.character(axis)
  variables <- Filter(function(variable) variable$type == "number" || follows_axis(variable, name, used), variables)
  if (length(variables) == 0) {
    return(NULL)
  }

  owners <- ask_fit(object, "owners", ids = sent_ids(id), given = given_rows(object, given))$tables$owners
  members <- c(list(seq_along(used$keys)), split(match(owners$key, used$keys), factor(owners$id, unique(owners$id))))
  places <- as.list(numeric(length(members)))
  if (!is.null(axis)) {
    x <- axis_values(used$data[[name]])
    grid <- seq(min(x), max(x), length.out = grid_points)
    places <- c(list(grid), lapply(members[-1], function(own) unique(c(grid, x[own]))))
  }
  member <- rep(seq_along(members), lengths(places))
  keys <- list(.id = c("", unique(owners$id))[member], .x = unlist(places, use.names = FALSE))
  columns <- lapply(unname(variables), function(variable) variable_along(used, variable, members, member, name, keys$.x))
  table <- sent_table(c(keys, lapply(do.call(c, columns), `attr<-`, "contrasts", NULL)), length(member))
  list(table = table, axis = if (!is.null(axis)) label_of(axis))
}

used_with <- function(object, given) {
  if (is.null(given)) {
    return(used_rows(object))
  }
  rows <- new_rows(object, given)
  is_used <- is_complete(object$design, sent_columns(object$design, rows$data, rows$computed))
  with_more(used_rows(object), rows, next_key(object) - 1 + seq_len(nrow(given)), is_used)
}

# Curves do not need what only the response and its additions use.
is_in_mean <- function(variable, object) {
  is.null(object$design$formula) || any(variable$columns %in% texts_in(object$design$formula[[3]]))
}

is_quantity <- function(values) is_single(values) && !is_categorical(values)

# Where the program would run along a computed column, the curves run along the number that it was computed from.
curve_axis <- function(used, variables, chosen) {
  source <- Filter(function(variable) isTRUE(chosen %in% variable$columns), variables)
  if (!is.null(chosen) && length(source) == 0) {
    return(str2lang(chosen))
  }
  names <- unlist(lapply(if (length(source) > 0) source else variables, possible_axes, used))
  if (length(names) > 0) as.name(names[1])
}

possible_axes <- function(variable, used) {
  is_possible <- function(name) {
    is_quantity(used$data[[name]]) && !anyNA(used$data[[name]]) && (variable$type == "number" || follows_axis(variable, name, used))
  }
  Filter(is_possible, inputs_of(used, variable))
}

# cut(age, 3) has a level at every age. factor(visit) has none between the visits, and a month is no step of a career.
follows_axis <- function(variable, name, used) {
  length(name) == 1 && name %in% inputs_of(used, variable) && !("month" %in% functions_in(variable$call)) &&
    length(unique(used$data[[name]])) > length(unique(used$computed[[variable$columns]]))
}

axis_values <- function(values) if (is_time(values)) days_of(values) else numbers_of(values)

# `members` are the rows of the population and of each individual, and `member` says whose each point is.
variable_along <- function(used, variable, members, member, axis, x) {
  inputs <- inputs_of(used, variable)
  if (!isTRUE(axis %in% inputs)) {
    typical <- lapply(used$computed[variable$columns], typical_values, members)
    at_typical <- tryCatch(
      new_columns(used, variable, frame_of(lapply(as.list(used$data)[inputs], typical_values, members), length(members))),
      error = function(error) typical
    )
    return(lapply(at_typical, `[`, member))
  }
  rows <- lapply(as.list(used$data)[setdiff(inputs, axis)], function(values) typical_values(values, members)[member])
  like <- used$data[[axis]]
  rows[[axis]] <- if (is_time(like)) from_days(x, like) else with_class_of(x, like)
  new_columns(used, variable, frame_of(rows, length(member)))
}

# For each set of rows, the median or else the commonest value, of which the first by its characters settles a tie.
typical_values <- function(values, members) {
  if (is_categorical(values)) {
    labels <- text_of(values)
    sorted <- sort(unique(labels), method = "radix", na.last = TRUE)
    codes <- match(labels, sorted)
    return(values[match(vapply(members, function(own) which.max(tabulate(codes[own])), 0L), codes)])
  }
  numbers <- numbers_of(values)
  middles <- vapply(unname(members), FUN.VALUE = 0, function(own) {
    middle <- stats::median(numbers[own], na.rm = TRUE)
    if (all(numbers[own] %in% 0:1)) floor(middle) else middle
  })
  with_class_of(middles, values)
}
