# Who evaluates what. The program computes a variable only where that gives R's own values, or where R has none, as for
# spline(x). It can then learn a basis again as the rows change. R computes every other variable, and sends its columns.
#
# A design has:
# * formula and sigma: as the program gets them, with column("label") for each variable that R computes;
# * sent: what stands for each variable there, by its role and label;
# * computed: each variable that R computes, with its `type`, the `call` that gives new rows their values, and its `columns`;
# * calls: such a call for every variable that R can evaluate, by its label;
# * roles: for each column of the data that is used, the roles in which it is sent as it is;
# * objects and na: what the calls need, and the values that mean missing.

# Returns the design, the columns that R has computed, and the knots and centres that the program has learnt from these rows.
plan_design <- function(formula, sigma, data, objects, reading, has_outcomes = FALSE) {
  plan <- new.env()
  plan$design <- list(sent = list(), computed = list(), calls = list(), roles = list(), objects = objects, na = reading[["na"]])
  plan$data <- data
  plan$reading <- reading
  plan$used <- intersect(c(all.vars(formula), all.vars(sigma)), names(data))
  plan$columns <- list()
  visit <- function(part, role) {
    key <- paste(role, label_of(part))
    if (is.null(plan$design$sent[[key]])) {
      sent <- plan_variable(part, role, plan, visit)
      plan$design$sent[[key]] <- sent
    }
    plan$design$sent[[key]]
  }
  sent <- call("~", map_left(formula, visit, has_outcomes), map_terms(formula[[3]], visit))
  sent_sigma <- if (!is.null(sigma)) call("~", map_terms(sigma, visit))
  design <- c(plan$design, list(formula = sent, sigma = sent_sigma, used = plan$used))
  list(design = design, computed = frame_of(plan$columns, nrow(data)), constants = plan$constants)
}

# What stands for a variable in the program's formula.
plan_variable <- function(part, role, plan, visit) {
  if (is_own_word(part, role, plan)) {
    return(plan_own_word(part, plan, visit))
  }

  # For these the program's message says what to write, or which column was meant.
  if (is_call_of(part, setdiff(unlist(description()$refused_words), names(plan$design$objects)))) {
    return(part)
  }
  unknown <- unknown_names(part, plan)
  if (length(unknown) > 0) {
    return(as.name(unknown[1]))
  }

  inputs <- intersect(names_in(part), names(plan$data))
  if (is.name(part) && length(inputs) == 1) {
    plan_column(part, role, plan)
  } else if (role == "label" && is_factor_of_column(part)) {
    with_arguments(part, visit, role)
  } else if (length(inputs) == 0) {
    plan_constant(part, role, plan)
  } else {
    plan_call(part, role, inputs, plan)
  }
}

# A function that is written out in a term has names of its own.
unknown_names <- function(part, plan) {
  names <- if (!("function" %in% all.names(part))) setdiff(names_in(part), c(names(plan$data), names(plan$design$objects)))
  is_known <- function(name) exists(name, asNamespace("stats")) && !(is.name(part) && is.function(get(name, asNamespace("stats"))))
  Filter(Negate(is_known), names)
}

is_factor_of_column <- function(part) is_call_of(part, c("factor", "as.factor")) && length(part) == 2 && is.name(part[[2]])

plan_constant <- function(part, role, plan) {
  value <- in_term(part, eval(part, term_environment(plan$design$objects)))
  if (role == "date" && length(value) == 1) {
    computed_by_r(part, role, rep(value, nrow(plan$data)), part, plan)
  } else if (role != "term" && is_plain_constant(value)) {
    written_out(value)
  } else {
    plan_call(part, role, character(), plan)
  }
}

# A column goes as it is, unless it is a matrix, or a time that model.matrix() would take in seconds.
plan_column <- function(part, role, plan) {
  name <- as.character(part)
  values <- plan$data[[name]]
  if (is.list(values) && !is_time(values)) {
    fail("Column \"", name, "\" is a list. Give each value a column of its own.")
  }
  if (!is_single(values) || (role == "term" && inherits(values, "POSIXt"))) {
    return(computed_by_r(part, role, values, part, plan))
  }
  if (is.factor(values) && role %in% c("number", "bound")) {
    refuse_factor(name)
  }
  plan$design$roles[[name]] <- union(plan$design$roles[[name]], role)
  part
}

refuse_factor <- function(label) {
  fail(
    label, " is a factor, where a number is needed. Write as.numeric() for its codes, or as.numeric(as.character()) for its labels. ",
    "As a response, it needs family = binomial for two levels, or family = \"cumulative\" for ordered ones."
  )
}

# As a term, month() is a factor like any other if R can read the dates. As a group it is always ours.
is_own_word <- function(part, role, plan) {
  if (!is_call_of(part, c(unlist(description()$own_words), "column"))) {
    return(FALSE)
  }
  is_masked <- as.character(part[[1]]) %in% intersect(names(plan$design$objects), maskable_words(part))
  if (is_call_of(part, c("month", "year")) && role == "label") {
    length(part) == 2
  } else if (is_call_of(part, "month") && !is_masked) {
    inherits(evaluated(part, plan), "error")
  } else {
    !is_masked
  }
}

# Its variables are R's to evaluate as any others are, and its other arguments are constants.
plan_own_word <- function(part, plan, visit) {
  with_arguments(part, visit, if (is_call_of(part, date_words)) "date" else "number")
}

plan_call <- function(part, role, inputs, plan) {
  ours <- evaluated(part, plan, role)
  has_failed <- inherits(ours, "error")
  if (!has_failed) {
    plan$design$calls[[label_of(part)]] <- frozen(part, ours, plan)
  }
  theirs <- if (could_be_native(part, role, inputs, ours, plan)) as_program_computes(part, inputs, plan)
  if (!is.null(theirs) && (has_failed || is_same_matrix(theirs$tables$columns, ours, label_of(part)))) {
    for (name in inputs) plan$design$roles[[name]] <- union(plan$design$roles[[name]], "number")
    plan$constants <- c(plan$constants, theirs$constants[setdiff(names(theirs$constants), names(plan$constants))])
    return(part)
  }
  if (has_failed) {
    in_term(part, stop(ours))
  }
  computed_by_r(part, role, ours, plan$design$calls[[label_of(part)]], plan)
}

# `part` is an expression, or what to call it.
in_term <- function(part, work) {
  label <- if (is.character(part)) part else label_of(part)
  tryCatch(work, error = function(error) fail("Cannot compute ", label, ": ", conditionMessage(error)))
}

# Agreement on these rows says nothing about a function of the user's own, or about a class that the program does not know.
could_be_native <- function(part, role, inputs, ours, plan) {
  if (!(role %in% c("term", "number")) || is_categorical(ours) || any(all.names(part) %in% names(plan$design$objects))) {
    return(FALSE)
  }

  # The program reads numbers and dates that are written as text, and our own words take times.
  takes_others <- inherits(ours, "error") || any(date_words %in% functions_in(part))
  is_known <- function(values) is_bare_number(values) || (takes_others && inherits(values, c("character", "POSIXt")))
  length(inputs) > 0 && all(vapply(plan$data[inputs], is_known, TRUE))
}

is_bare_number <- function(values) inherits(values, "Date") || (is.numeric(values) && !is.object(values) && NCOL(values) == 1)

as_program_computes <- function(part, inputs, plan) {
  data <- sent_table(lapply(as.list(plan$data)[inputs], sent_values), nrow(plan$data), "data")
  tryCatch(ask("variable", variable = label_of(part), data = data, options = plan$reading), sparselme_error = function(error) NULL)
}

is_same_matrix <- function(theirs, ours, label) {
  ours <- number_columns(ours, label)
  identical(names(theirs), names(ours)) && all(mapply(is_same_numbers, theirs, ours))
}

is_same_numbers <- function(first, second) {
  identical(is.na(first), is.na(second)) &&
    all(first == second | abs(first - second) <= 1e-9 * max(abs(second[is.finite(second)]), 0), na.rm = TRUE)
}

# R's values, or its error.
evaluated <- function(part, plan, role = "term") {
  if (any(c("spline", "hinges", "smooth", "fading", "s") %in% setdiff(functions_in(part), names(plan$design$objects)))) {
    return(simpleError("spline(), hinges(), smooth(), fading() and s() must be terms of their own."))
  }
  inputs <- term_inputs(plan$design, plan$data, part, role)
  tryCatch(evaluate(part, inputs, plan$design$objects), error = function(error) error)
}

# Notes the variable in the design, and returns what stands for it in the program's formula.
computed_by_r <- function(part, role, values, call, plan) {
  label <- label_of(part)
  type <- type_in_role(values, role, label)
  key <- paste(type, label)
  if (is.null(plan$design$computed[[key]])) {
    columns <- typed_columns(values, type, label)
    taken <- c(names(plan$data), names(plan$columns))
    if (length(columns) > 1 && anyDuplicated(c(names(columns), plan$used, names(plan$columns)))) {
      fail(label, " gives a column the name of another. Rename one of them.")
    }
    if (length(columns) == 1) names(columns) <- utils::tail(make.unique(c(taken, label)), 1)
    plan$columns <- c(plan$columns, columns)
    plan$design$computed[[key]] <- list(label = label, type = type, role = role, call = call, columns = names(columns))
    note_masking(part, plan)
  }
  columns <- plan$design$computed[[key]]$columns
  as.call(c(quote(column), as.list(if (identical(columns, label) || type != "number" || role == "bound") columns else c(label, columns))))
}

type_in_role <- function(values, role, label) {
  if (role == "term" || (role == "outcome" && is.factor(values))) {
    return(if (is_categorical(values) && NCOL(values) == 1) "factor" else "number")
  }
  check_single_values(values, role, label)
  if (role %in% c("label", "date") || is.character(values)) "label" else "number"
}

check_single_values <- function(values, role, label) {
  if (NCOL(values) > 1) {
    fail(label, " has several columns, where one value is needed for each row.")
  }
  if (role %in% c("number", "bound") && is.factor(values)) {
    refuse_factor(label)
  }
}

note_masking <- function(part, plan) {
  if (is_call_of(part, "month") && !is.null(plan$design$objects[["month"]])) {
    message(
      label_of(part), " calls the month() that R sees here, as lm() would. ",
      "If that is lubridate's, the month is a number. For a factor, write factor(", label_of(part), ")."
    )
  }
}
