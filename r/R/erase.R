remove_ids <- function(object, ids, options, quiet) {
  forget_folders()
  in_folder(object, function(folder, file) {
    text <- run_program(c("remove", folder, as_flags(options), "--", ids), labels_of(folder, file, "data"), quiet)
    fit <- read_fit(folder, text, object, object$data, object$keys)
    owners <- individual_ids(fit)

    # The program says whose rows have gone, however their ids were spelt. Their incomplete rows go with them.
    ids <- union(bare_text(ids), owners[!is.na(object$rows$.fitted) & is.na(fit$rows$.fitted)])
    fit <- keep_rows(fit, !(owners %in% ids))
    stored <- read_table(file.path(folder, "fitted.csv"), names(fit$data), only = c(row_column, names(fit$data)))
    fit$data <- without_mentions(fit, ids, union(owners, ids), stored[match(fit$keys, stored[[row_column]]), ])
    row.names(fit$rows) <- NULL
    fit
  })
}

# As the program writes them, with any colon in a part of an interaction escaped.
individual_ids <- function(fit) {
  parts <- lapply(fit$data[unlist(fit$summary$individual_columns)], function(values) bare_text(as_cells(values)))
  if (length(parts) > 1) parts <- lapply(parts, function(part) gsub("([\\\\:])", "\\\\\\1", part))
  do.call(paste, c(unname(parts), sep = ":"))
}

bare_text <- function(text) trimws(gsub("[\u00a0\u202f]", " ", text), whitespace = "[\\h\\v]")

# A plain data frame, so that no attribute or unused level keeps an id. `stored` has the fit's own text of each row.
without_mentions <- function(fit, ids, members, stored) {
  own <- unlist(fit$summary$individual_columns)
  owners <- individual_ids(fit)
  columns <- Map(function(name, values) {
    if (name %in% own) {
      return(if (is.factor(values)) droplevels(values) else values)
    }
    if (is.list(values) || !is.null(dim(values))) {
      return(rapply(list(values), function(text) without_words(text, ids, members), "character", how = "replace")[[1]])
    }
    with_pseudonyms(values, ids, members, owners, stored[[name]], name %in% all.vars(formula_read(fit)))
  }, names(fit$data), fit$data)
  names <- attr(fit$data, "row.names")
  names <- if (is.character(names)) make.unique(without_words(names, ids, members)) else names
  structure(columns, class = "data.frame", row.names = names)
}

# In a column that the formula uses, the pseudonyms are the program's, so that the rows keep their levels.
with_pseudonyms <- function(values, ids, members, owners, stored, is_used) {
  cells <- bare_text(as_cells(values))
  is_renamed <- grepl("erased-[0-9]", stored)
  renamed <- c(stored[is_renamed], cells)[match(cells, c(cells[is_renamed], cells))]
  if (!is_used && holds_ids(cells, members, owners)) {
    is_erased <- tolower(renamed) %in% tolower(ids) & !(renamed %in% setdiff(members, ids))
    renamed[is_erased] <- "erased"
  }
  if (is.character(values) || is.factor(values)) {
    renamed <- without_words(renamed, ids, members)
  }
  changed <- which(renamed != cells)
  if (is.factor(values)) {
    levels(values)[as.integer(values[changed])] <- renamed[changed]
    return(droplevels(values))
  }
  if (length(changed) == 0) values else replace(replace(as_cells(values), is.na(values), NA), changed, renamed[changed])
}

# The program's rules: a column of other people has mostly ids, and a short id may mean something else in any other.
holds_ids <- function(cells, members, owners) {
  labels <- setdiff(cells, "")
  shared <- sum(labels %in% members)
  2 * shared > length(labels) && 4 * shared >= length(members) && !any(cells == owners)
}

# A pattern for an id. Ignoring case does not cover the dotless i, or the sharp s and its two capitals.
in_any_case <- function(id) {
  pattern <- gsub("([[:punct:]])", "\\\\\\1", enc2utf8(id), perl = TRUE)
  pattern <- gsub("[iI\u0131\u0130]", "[iI\u0131\u0130]", pattern)
  gsub("[sS]{2}|\u00df|\u1e9e", "(?:ss|\u00df|\u1e9e)", pattern)
}

without_words <- function(text, ids, members) {
  is_other <- text %in% setdiff(members, ids)
  for (id in ids[nchar(ids) >= 4 & grepl("\\p{L}", ids, perl = TRUE)]) {
    word <- paste0("(*UTF)(?<![\\p{L}\\p{N}])", in_any_case(id), "(?![\\p{L}\\p{N}])")
    text[!is_other] <- gsub(word, "erased", enc2utf8(text[!is_other]), perl = TRUE, ignore.case = TRUE)
  }
  text
}
