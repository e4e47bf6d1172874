row_column <- ".sparselme_row"

# Text that the program would take for a missing value, unless it is declared as a level.
missing_lookalikes <- c("NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "NaN", "nan", "\\N")

# The most levels that a fixed factor may have.
most_levels <- 500

# The text that means just the same to the program, with "" for a missing value.
as_cells <- function(values) {
  cells <- if (inherits(values, "Date")) {
    format(values, "%Y-%m-%d")
  } else if (inherits(values, "POSIXt")) {
    format(values, "%Y-%m-%d %H:%M:%S")
  } else if (inherits(values, "difftime")) {
    number_cells(as.numeric(values, units = "secs"))
  } else if (is.numeric(values) && !inherits(values, "integer64")) {
    number_cells(as.numeric(values))
  } else {
    enc2utf8(as.character(values))
  }
  replace(cells, is.na(values), "")
}

number_cells <- function(numbers) {
  cells <- sprintf("%.15g", numbers)
  inexact <- which(suppressWarnings(as.numeric(cells)) != numbers)
  cells[inexact] <- sprintf("%.17g", numbers[inexact])
  whole <- which(numbers == round(numbers) & abs(numbers) < 2^53)
  replace(cells, whole, sprintf("%.0f", numbers[whole] + 0))
}

# Writes the columns that a formula uses, with each row's number, and returns the arguments that name the file.
write_frame <- function(data, formula, path, first_row = 1) {
  if (!is.data.frame(data)) {
    fail("The data must be a data frame.")
  }
  used <- as.list(data)[intersect(all.vars(formula), names(data))]
  for (name in names(used)) {
    if (NCOL(used[[name]]) > 1 || (is.list(used[[name]]) && !inherits(used[[name]], "POSIXlt"))) {
      fail("Column \"", name, "\" is a list or a matrix. Give each value a column of its own.")
    }
  }
  columns <- c(used, stats::setNames(list(first_row - 1 + seq_len(nrow(data))), row_column))
  quoted <- function(cells) sprintf("\"%s\"", gsub("\"", "\"\"", cells, fixed = TRUE))
  lines <- do.call(paste, c(unname(lapply(columns, function(values) quoted(as_cells(values)))), sep = ","))
  connection <- file(path, "wb")
  on.exit(close(connection))
  writeLines(c(paste(quoted(enc2utf8(names(columns))), collapse = ","), lines), connection, useBytes = TRUE)
  c(path, level_flag(used, formula))
}

# Factors keep their order, and text stays text even where it looks like numbers.
level_flag <- function(columns, formula) {
  terms <- all.vars(without_groups(formula))
  labels <- Filter(function(values) is.factor(values) || is.character(values), columns)
  levels <- Map(function(name, values) {
    own <- enc2utf8(levels(factor(values)))
    if (name %in% terms && length(own) <= most_levels + 1) own else intersect(own, missing_lookalikes)
  }, names(labels), labels)
  levels <- levels[lengths(levels) > 0]
  if (length(levels) > 0) paste0("--levels=", jsonlite::toJSON(levels))
}

without_groups <- function(formula) {
  strip <- function(part) {
    if (!is.call(part)) {
      part
    } else if (identical(part[[1]], quote(`(`)) && is.call(part[[2]]) && deparse1(part[[2]][[1]]) %in% c("|", "||")) {
      part[[2]][[2]]
    } else {
      as.call(lapply(part, strip))
    }
  }
  strip(formula[[3]])
}

# As in any R model, a name that is not a column is looked up where the formula was written.
resolve_names <- function(formula, data) {
  values <- list()
  own_constants <- if (any(c("sin", "cos") %in% all.names(formula))) "pi"
  for (name in setdiff(all.vars(formula), c(names(data), own_constants))) {
    value <- get0(name, environment(formula))
    if (is.atomic(value) && length(value) == nrow(data)) {
      data[[name]] <- value
    } else if (is.atomic(value) && length(value) > 0) {
      values[[name]] <- written_out(value)
    }
  }

  # Its environment would otherwise be saved with the fit.
  list(formula = stats::as.formula(replace_names(formula, values), env = globalenv()), data = data)
}

written_out <- function(value) {
  value <- if (is.object(value)) as_cells(value) else unname(if (is.integer(value)) as.numeric(value) else value)
  if (length(value) == 1) value else as.call(c(quote(c), as.list(value)))
}

replace_names <- function(part, values) {
  if (is.call(part)) {
    as.call(c(part[[1]], lapply(as.list(part)[-1], replace_names, values)))
  } else if (is.name(part) && as.character(part) %in% names(values)) {
    values[[as.character(part)]]
  } else {
    part
  }
}

# Reads one of the program's tables. The columns named stay text, without the apostrophe that guards a spreadsheet.
# The others are numbers. `only` picks columns, given all their names or as names.
read_table <- function(path, text = character(), only = NULL) {
  if (!file.exists(path)) {
    return(NULL)
  }
  connection <- file(path, "r")
  on.exit(close(connection))
  read <- function(what, ...) {
    scan(connection, what, sep = ",", quote = "\"", na.strings = character(), quiet = TRUE, encoding = "UTF-8", ...)
  }
  unguarded <- function(cells) {
    guarded <- which(startsWith(cells, "'"))
    replace(cells, guarded, sub("^'([-=+@])", "\\1", cells[guarded]))
  }
  names <- unguarded(read("", nlines = 1))
  wanted <- if (is.null(only)) names else if (is.function(only)) only(names) else only
  kinds <- lapply(names, function(name) if (name %in% wanted) if (name %in% text) "" else 0)
  columns <- stats::setNames(read(kinds, multi.line = FALSE, blank.lines.skip = FALSE), names)[names %in% wanted]
  list2DF(lapply(columns, function(cells) if (is.character(cells)) unguarded(cells) else cells))
}

# Rows are bound on the columns that both frames have, and a column whose classes differ becomes text.
bind_frames <- function(first, second) {
  shared <- intersect(names(first), names(second))
  as_text <- function(values) if (is.list(values)) values else replace(as_cells(values), is.na(values), NA)
  columns <- Map(function(old, new) {
    is_alike <- identical(class(old), class(new)) || all(vapply(list(old, new), is.numeric, TRUE))
    if (is_alike) c(old, new) else c(as_text(old), as_text(new))
  }, as.list(first)[shared], as.list(second)[shared])
  list2DF(Filter(function(values) length(values) == nrow(first) + nrow(second), columns))
}
