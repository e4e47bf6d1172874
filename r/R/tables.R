# The protocol's typed tables.

# A table for a request. `name` is what messages call it, and the program numbers its rows from `first_key`.
sent_table <- function(columns, rows, name = NULL, first_key = NULL) {
  place <- without_nulls(list(name = name, first_key = first_key))
  structure(list(columns = columns, rows = rows, place = place), class = "sparselme_table")
}

sent_ids <- function(ids) if (!is.null(ids)) sent_table(list(id = sent_labels(ids)), length(ids))

# Columns are plain numbers, Dates, text, or factors, which may have a matrix of `contrasts`.
write_table <- function(columns, rows, path) {
  connection <- file(path, "wb")
  on.exit(close(connection))
  put <- function(values) writeBin(values, connection, endian = "little")
  put_texts <- function(texts) {
    texts <- enc2utf8(as.character(texts))
    put(c(length(texts), nchar(texts, "bytes")))
    put(charToRaw(paste(texts, collapse = "")))
  }
  types <- vapply(columns, column_type, "")
  put(as.integer(rows))
  put_texts(names(columns))
  put_texts(types)
  for (at in seq_along(columns)) {
    values <- columns[[at]]
    if (types[at] %in% c("number", "date")) {
      put(as.double(values))
      next
    }
    labels <- if (is.factor(values)) levels(values) else unique(values[!is.na(values)])
    codes <- if (is.factor(values)) as.integer(values) else match(values, labels)
    put_texts(labels)
    put(replace(codes, is.na(codes), 0L))
    if (is.factor(values)) {
      contrasts <- attr(values, "contrasts")
      put_texts(colnames(contrasts))
      if (!is.null(contrasts)) put(as.double(t(contrasts)))
    }
  }
}

column_type <- function(values) {
  if (is.factor(values)) "factor" else if (is.character(values)) "text" else if (inherits(values, "Date")) "date" else "number"
}

# The program's tables have only numbers and text.
read_table <- function(path) {
  connection <- file(path, "rb")
  on.exit(close(connection))
  take <- function(what, count = 1) readBin(connection, what, count, endian = "little")
  take_texts <- function() {
    sizes <- take("integer", take("integer"))
    bytes <- `Encoding<-`(rawToChar(take("raw", sum(sizes))), "bytes")
    `Encoding<-`(substr(rep(bytes, length(sizes)), cumsum(sizes) - sizes + 1, cumsum(sizes)), "UTF-8")
  }
  rows <- take("integer")
  names <- take_texts()
  columns <- lapply(take_texts(), function(type) {
    if (type == "text") {
      labels <- take_texts()
      return(labels[take("integer", rows)])
    }
    numbers <- take("double", rows)
    if (anyNA(numbers)) replace(numbers, is.na(numbers), NA) else numbers
  })
  list2DF(stats::setNames(columns, names), rows)
}
