# The rows that go to the program: which of them, in what classes, and with what contrasts.

# The columns that the formula uses, as they are, and those that R has computed.
sent_columns <- function(design, data, computed) {
  columns <- Filter(is_single, as.list(data)[intersect(design$used, names(data))])
  c(Map(function(values, name) sent_in_roles(values, design$roles[[name]], design), columns, names(columns)), as.list(computed))
}

sent_in_roles <- function(values, roles, design) {
  if (inherits(values, "difftime") && isTRUE(design$has_seconds)) {
    as.double(values, units = "secs")
  } else if (is_sent_as_factor(values, roles)) {
    factor_of(values)
  } else if ("label" %in% roles) {
    sent_labels(values)
  } else {
    sent_values(values)
  }
}

is_sent_as_factor <- function(values, roles) {
  if (is.factor(values)) {
    any(c("term", "outcome") %in% roles)
  } else {
    "term" %in% roles && is_categorical(values) && !"number" %in% roles
  }
}

# Those without a value in which a row is left out.
required_columns <- function(design) {
  needs <- function(roles) any(roles != "bound")
  computed <- Filter(function(variable) needs(variable$role), design$computed)
  c(names(Filter(needs, design$roles)), unlist(lapply(computed, `[[`, "columns"), use.names = FALSE))
}

# The places of the rows that a subset picks. As in lm(), except that a logical vector is never recycled.
subset_rows <- function(data, subset) {
  if (is.logical(subset) && length(subset) != nrow(data)) {
    fail("subset has ", length(subset), " values for ", nrow(data), " rows.")
  }
  rows <- if (is.logical(subset)) which(subset) else stats::setNames(seq_len(nrow(data)), row.names(data))[subset]
  if (anyNA(rows) || length(rows) == 0) {
    fail("subset must pick some of the data's rows, and no others.")
  }
  unname(rows)
}

# `model` has the data, the computed columns, and each row's place in the caller's data.
with_rows <- function(model, rows) {
  model$data <- model$data[rows, , drop = FALSE]
  model$computed <- `row.names<-`(model$computed[rows, , drop = FALSE], NULL)
  model$places <- model$places[rows]
  model
}

# Under na.exclude the rows stay, since the program leaves them out, and they get NA.
after_na_action <- function(model, action) {
  if (is.null(action)) {
    return(model)
  }
  frame <- frame_of(c(as.list(model$data), as.list(model$computed))[required_columns(model$design)], nrow(model$data))
  kept <- tryCatch(match.fun(action)(frame), error = function(error) fail("na.action: ", conditionMessage(error)))
  if (inherits(attr(kept, "na.action"), "exclude")) {
    return(model)
  }
  if (anyNA(kept)) {
    fail("na.action has left missing values, which cannot be fitted. Use na.omit or na.exclude.")
  }
  model <- with_rows(model, match(row.names(kept), row.names(frame)))
  for (name in names(kept)) model[[if (name %in% names(model$computed)) "computed" else "data"]][[name]] <- kept[[name]]
  model
}

is_complete <- function(design, columns) {
  lacks <- function(values) if (length(design$na) > 0) is.na(values) | text_of(values) %in% text_of(design$na) else is.na(values)
  !Reduce(`|`, lapply(columns[intersect(required_columns(design), names(columns))], lacks), logical(length(columns[[1]])))
}

# Gives each factor the levels that its complete rows have, and the contrasts that lm() would then give it.
# Returns the columns, and each factor's contrasts as model.matrix() would record them.
with_contrasts <- function(columns, design, given, complete) {
  is_outcome <- function(variable) variable$role == "outcome"
  outcomes <- c(names(Filter(function(roles) "outcome" %in% roles, design$roles)), Find(is_outcome, design$computed)$columns)
  factors <- setdiff(names(Filter(is.factor, columns)), outcomes)
  if (length(given) > 0 && !(is.list(given) && !is.null(names(given)) && all(names(given) %in% factors))) {
    fail("contrasts must be a list that is named by factors among the terms: ", toString(factors), ".")
  }
  used <- list()
  for (name in factors) {
    values <- columns[[name]]
    present <- levels(values)[tabulate(values[complete], nlevels(values)) > 0]
    if (length(present) < 2) {
      columns[[name]] <- `attr<-`(values, "contrasts", NULL)
      next
    }
    coded <- coded_factor(values, present, given[[name]], name)
    used[[name]] <- attr(coded, "contrasts")
    columns[[name]] <- structure(values, contrasts = contrast_matrix(coded, levels(values)))
  }
  list(columns = columns, contrasts = used)
}

# Contrasts that were set for more levels no longer fit, and lm() drops them too.
coded_factor <- function(values, present, given, name) {
  coded <- factor(present, present, ordered = is.ordered(values))
  own <- attr(values, "contrasts")
  if (is.null(given) && !is.null(own) && length(present) < nlevels(values)) {
    warn("The contrasts of ", name, " were dropped, since some of its levels have no rows.")
  } else {
    attr(coded, "contrasts") <- own
  }
  tryCatch(error = function(error) fail("The contrasts of ", name, ": ", conditionMessage(error)), {
    if (is.matrix(given)) {
      stats::contrasts(coded, ncol(given)) <- given
    } else if (!is.null(given)) {
      stats::contrasts(coded) <- given
    }
  })
  if (is.null(attr(coded, "contrasts"))) {
    attr(coded, "contrasts") <- as.character(getOption("contrasts"))[1 + is.ordered(values)]
  }
  coded
}

# With a row for each of some levels, or NULL for treatment contrasts, which the program applies itself and to new levels too.
contrast_matrix <- function(coded, levels) {
  if (identical(attr(coded, "contrasts"), "contr.treatment")) {
    return(NULL)
  }
  matrix <- as.matrix(stats::contrasts(coded))
  all <- matrix(0, length(levels), ncol(matrix), dimnames = list(NULL, colnames(matrix, do.NULL = FALSE, prefix = "")))
  all[match(levels(coded), levels), ] <- matrix
  all
}

# New rows with the classes of the fit's own. Ids stay as they are, since the program compares their spellings.
conformed_rows <- function(object, data) {
  if (!is.data.frame(data)) {
    fail("newdata must be a data frame.")
  }
  data <- plain_frame(data)
  computed_from <- computed_inputs(object)
  measured <- names(Filter(function(roles) any(roles != "label"), object$design$roles))
  for (name in intersect(union(computed_from, measured), names(data))) {
    like <- object$data[[name]]
    values <- conformed(data[[name]], like)

    # The program reads more spellings of numbers and dates than R does.
    is_for_program <- is.character(data[[name]]) && !(name %in% computed_from)
    if (is.null(values) && !is_for_program) {
      fail("In newdata, column \"", name, "\" is ", class(data[[name]])[1], ", and cannot stand for the fit's ", class(like)[1], ".")
    }
    if (!is.null(values)) data[[name]] <- values
  }
  data
}

# A fit's own rows have their computed columns already.
new_rows <- function(object, data) {
  if (is.null(data) || identical(data, object$data)) {
    return(object[c("data", "computed")])
  }
  data <- conformed_rows(object, data)
  list(data = data, computed = computed_for(object, data))
}

# Contrasts are the fit's own affair from now on.
sent_rows <- function(object, rows, first_key = NULL, name = "newdata") {
  columns <- lapply(sent_columns(object$design, rows$data, rows$computed), `attr<-`, "contrasts", NULL)
  sent_table(columns, nrow(rows$data), name, first_key)
}

# The program knows only that a computed column is lacking, and the user needs to hear of its inputs.
naming_inputs <- function(object, data, work) {
  withCallingHandlers(work, sparselme_no_column = function(error) {
    for (variable in Filter(function(variable) error$fields$column %in% variable$columns, object$design$computed)) {
      error$fields$column <- setdiff(inputs_of(object, variable), names(data))[1]
      error$message <- paste0("newdata has no column \"", error$fields$column, "\", which ", variable$label, " needs.")
      stop(error)
    }
  })
}

# A request about some rows, which are the fit's own unless others are given.
ask_rows <- function(object, request, data, ..., given = NULL, rows = new_rows(object, data)) {
  object <- current(object)
  given <- given_rows(object, given)
  naming_inputs(object, rows$data, ask_fit(object, request, data = sent_rows(object, rows), given = given, ...))$tables$rows
}

next_key <- function(object) max(0, object$keys) + 1

keep_rows <- function(fit, kept) {
  fit$data <- fit$data[kept, , drop = FALSE]
  fit$computed <- `row.names<-`(fit$computed[kept, , drop = FALSE], NULL)
  fit$rows <- `row.names<-`(fit$rows[kept, , drop = FALSE], NULL)
  fit$keys <- fit$keys[kept]
  fit
}

used_rows <- function(object) {
  object <- current(object)
  if (anyNA(object$rows$.fitted)) keep_rows(object, !is.na(object$rows$.fitted)) else object
}
