row_column <- ".sparselme_row"

fitted_columns <- c(".fitted", ".se.fit", ".resid")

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
write_frame <- function(data, formula, path, first_row = 1, computed = NULL) {
  if (!is.data.frame(data)) {
    fail("The data must be a data frame.")
  }
  used <- as.list(data)[intersect(all.vars(formula), names(data))]
  for (name in names(used)) {
    if (NCOL(used[[name]]) > 1 || (is.list(used[[name]]) && !inherits(used[[name]], "POSIXlt"))) {
      fail("Column \"", name, "\" is a list or a matrix. Give each value a column of its own.")
    }
  }
  write_columns(c(used, computed, stats::setNames(list(first_row - 1 + seq_len(nrow(data))), row_column)), path)
  c(path, level_flag(used, formula))
}

write_columns <- function(columns, path) {
  quoted <- function(cells) sprintf("\"%s\"", gsub("\"", "\"\"", cells, fixed = TRUE))
  lines <- do.call(paste, c(unname(lapply(columns, function(values) quoted(as_cells(values)))), sep = ","))
  connection <- file(path, "wb")
  on.exit(close(connection))
  writeLines(c(paste(quoted(enc2utf8(names(columns))), collapse = ","), lines), connection, useBytes = TRUE)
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

# Rows are bound on the columns that both frames have.
bind_frames <- function(first, second) {
  shared <- intersect(names(first), names(second))
  columns <- Map(bind_values, as.list(first)[shared], as.list(second)[shared])
  list2DF(Filter(function(values) length(values) == nrow(first) + nrow(second), columns))
}

# A factor keeps its coding while it has the same levels. Other columns whose classes differ become text.
bind_values <- function(old, new) {
  as_text <- function(values) if (is.list(values)) values else replace(as_cells(values), is.na(values), NA)
  if (is.factor(old) && is.atomic(new)) {
    joined <- factor(c(as_text(old), as_text(new)), union(levels(old), levels(factor(as_text(new)))), ordered = is.ordered(old))
    return(structure(joined, contrasts = if (nlevels(joined) == nlevels(old)) attr(old, "contrasts")))
  }
  is_alike <- identical(class(old), class(new)) || all(vapply(list(old, new), is.numeric, TRUE))
  if (is_alike) c(old, new) else c(as_text(old), as_text(new))
}
