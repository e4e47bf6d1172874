# The program says which rows go and which cells change, in the whole of the fit's data. R only carries that out.
remove_ids <- function(object, ids, options, quiet) {
  forget_folders()
  in_folder(object, function(folder) {
    is_cells <- vapply(object$data, is_single, TRUE)
    columns <- c(lapply(as.list(object$data)[is_cells], sent_labels), lapply(object$computed, sent_labels))
    texts <- unique(texts_in(other_parts(object)))
    reply <- ask("remove",
      fit = folder, ids = sent_ids(ids), data = sent_table(columns, nrow(object$data), "data"),
      texts = sent_table(list(text = texts), length(texts)), options = options, quiet = quiet
    )
    changes <- reply$tables$texts
    scrub <- function(text) replace(text, text %in% texts[changes$row], changes$text[stats::na.omit(match(text, texts[changes$row]))])
    with_results(erased(object, reply$tables$kept$row, reply$tables$edits, scrub), reply, folder)
  })
}

# Where a fit may have text, beside the cells of its data.
other_parts <- function(fit) {
  cells <- Filter(is_single, as.list(fit$data))
  list(fit$design, fit$arguments, attr(fit$data, "row.names"), Filter(Negate(is_single), as.list(fit$data)), lapply(cells, attributes))
}

texts_in <- function(value) {
  found <- list()
  with_texts(value, function(text) {
    found[[length(found) + 1]] <<- text
    text
  })
  as.character(stats::na.omit(unlist(found, use.names = FALSE)))
}

# The value with a change to all its text, at any depth: in lists, calls and attributes.
with_texts <- function(value, change) {
  if (!is.atomic(value) && !is.list(value) && !is.call(value)) {
    return(value)
  }
  attributes <- attributes(value)
  if (is.character(value)) {
    value <- change(as.vector(unclass(value)))
  } else if (is.call(value)) {
    value <- as.call(lapply(as.list(unclass(value)), with_texts, change))
  } else if (is.list(value)) {
    value <- lapply(unclass(value), with_texts, change)
  }
  for (name in setdiff(names(attributes), "class")) attributes[[name]] <- with_texts(attributes[[name]], change)
  if (is.null(attributes)) value else `attributes<-`(value, attributes)
}

# The data become a plain data frame, so that no attribute keeps an id.
erased <- function(fit, kept, edits, scrub) {
  computed_from <- computed_inputs(fit)
  erase <- function(frame) {
    frame_of(rows = length(kept), Map(name = names(frame), values = as.list(frame), function(name, values) {
      if (!is_single(values)) {
        return(with_texts(if (is.null(dim(values))) values[kept] else values[kept, , drop = FALSE], scrub))
      }
      own <- edits[edits$column == name, ]
      if (is.factor(values)) erased_factor(values, kept, own, scrub, name %in% computed_from) else erased_cells(values, kept, own, scrub)
    }))
  }
  names <- attr(fit$data, "row.names")[kept]
  fit$data <- structure(erase(fit$data), row.names = if (is.character(names)) make.unique(scrub(names)) else names)
  fit$computed <- erase(fit$computed)
  fit$keys <- fit$keys[kept]
  fit$design$contrasts <- lapply(fit$design$contrasts, without_level_names)
  fit$arguments["contrasts"] <- list(if (!is.null(fit$arguments$contrasts)) lapply(fit$arguments$contrasts, without_level_names))
  fit$arguments <- with_texts(fit$arguments, scrub)
  for (part in c("computed", "calls", "objects", "contrasts")) fit$design[[part]] <- with_texts(fit$design[[part]], scrub)
  without_origin(fit)
}

without_level_names <- function(contrasts) if (is.matrix(contrasts)) `rownames<-`(contrasts, NULL) else contrasts

erased_cells <- function(values, kept, edits, scrub) {
  if (nrow(edits) > 0) {
    return(replace(text_of(values), edits$row, edits$text)[kept])
  }
  values <- unname(values[kept])
  `attributes<-`(values, with_texts(attributes(values), scrub))
}

# A level that only the erased had goes too. Where a term may use the codes, it keeps its place under another name.
erased_factor <- function(values, kept, edits, scrub, keeps_codes) {
  levels <- replace(scrub(levels(values)), as.integer(values[edits$row]), edits$text)
  is_used <- tabulate(values[kept], length(levels)) > 0
  is_lost <- !is_used & tabulate(values, length(levels)) > 0
  if (keeps_codes) {
    levels[is_lost] <- sprintf("erased level %d", which(is_lost))
  }
  remaining <- unique(levels[is_used | keeps_codes])
  contrasts <- if (length(remaining) == length(levels)) with_texts(without_level_names(attr(values, "contrasts")), scrub)
  codes <- match(levels, remaining)[as.integer(values[kept])]
  structure(codes, levels = remaining, class = class(values), contrasts = contrasts)
}
