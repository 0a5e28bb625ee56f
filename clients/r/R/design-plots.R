#' Plot an evaluation, or several
#'
#' @param x What [evaluate_design()] or [compare_designs()] returned.
#' @param what `"power"`, each arm's chance of showing efficacy; `"timeline"`, its
#'   recruitment and looks; or `"stopping"`, the chances of where and why it stops.
#' @param scenario A scenario's name or number.
#' @param ... Passed to [graphics::title()], such as `main`.
#' @return The rows that were drawn, invisibly.
#' @export
plot.gslond_evaluation <- function(x, what = c("power", "timeline", "stopping"), scenario = 1, ...) {
  draw <- switch(match.arg(what), power = draw_power, timeline = draw_timeline, stopping = draw_stopping)
  plot_scenario(x, scenario, draw, ...)
}

#' @rdname plot.gslond_evaluation
#' @export
plot.gslond_designs <- function(x, scenario = 1, ...) plot_scenario(x, scenario, draw_designs, ...)

blue <- "#0072B2"
endings <- data.frame(
  column = c("efficacy", "futility", "harm", "not_shown"),
  name = c("Efficacy", "Futility", "Harm", "Not shown"),
  colour = c(blue, "#E69F00", "#D55E00", "grey70")
)

plot_scenario <- function(x, scenario, draw, ...) {
  names <- unique(x$arms$scenario)
  name <- if (is.numeric(scenario)) names[scenario] else scenario
  if (length(name) != 1 || !name %in% names) bad_input("`scenario` must be one of ", quoted(names), ".")
  margins <- graphics::par("mai")
  on.exit(graphics::par(mai = margins))
  drawn <- draw(x$arms[x$arms$scenario == name, ], x$looks[x$looks$scenario == name, ])
  do.call(graphics::title, utils::modifyList(list(main = name, line = 3), list(...)))
  invisible(drawn)
}

# A row for each label, from the top. It returns their heights.
rows_frame <- function(labels, most, xlab) {
  widest <- max(graphics::strwidth(labels, "inches"))
  graphics::par(mai = c(0.9, min(widest + 0.3, graphics::par("fin")[1] / 2), 1, 0.3))
  y <- rev(seq_along(labels))
  graphics::plot(NA, xlim = c(0, most), ylim = c(0.5, max(y) + 0.5), axes = FALSE, xlab = xlab, ylab = "")
  graphics::abline(v = graphics::axis(1), col = "grey92")
  # Shrunk to fit, since axis() would leave out those that overlap.
  size <- min(1, 0.9 * graphics::par("pin")[2] / max(y) / graphics::par("csi"))
  graphics::mtext(labels, 2, line = 0.5, at = y, las = 1, cex = size * graphics::par("cex"))
  y
}

key_above <- function(names, ...) {
  graphics::legend(
    "bottom", names, ..., inset = 1, xpd = NA, bty = "n", cex = 0.85,
    ncol = if (sum(nchar(names)) > 55) ceiling(length(names) / 2) else length(names), text.width = NA
  )
}

arm_labels <- function(arms) paste0(arms$arm, " (", figure(arms$effect), ")")

power_axis <- "Chance of showing efficacy, by arm (true effect)"

draw_power <- function(arms, looks) {
  y <- rows_frame(arm_labels(arms), 1, power_axis)
  graphics::rect(0, y - 0.3, arms$power, y + 0.3, col = ifelse(arms$is_null, "#D55E00", blue), border = NA)
  graphics::points(arms$power_alone, y, pch = 23, bg = "white")
  key_above(c("Power", "False claim", "As a separate trial"), pch = c(15, 15, 5), col = c(blue, "#D55E00", "black"))
  arms
}

draw_designs <- function(arms, looks) {
  rows <- arm_labels(arms)
  labels <- unique(rows[order(match(arms$arm, arms$arm))])
  y <- rows_frame(labels, 1, power_axis)
  designs <- unique(arms$design)
  which <- match(arms$design, designs)
  colours <- rep_len(c(blue, "#D55E00", "#009E73", "#CC79A7", "black"), length(designs))
  shapes <- rep_len(c(19, 17, 15, 18, 4, 8), length(designs))
  at <- y[match(rows, labels)] + 0.6 * (0.5 - (which - 0.5) / length(designs))
  graphics::segments(0, at, arms$power, at, col = colours[which])
  graphics::points(arms$power, at, col = colours[which], pch = shapes[which])
  key_above(designs, pch = shapes, col = colours)
  arms
}

draw_timeline <- function(arms, looks) {
  spread <- replace(looks$month_sd, is.na(looks$month_sd), 0)
  last <- max(looks$month + spread, arms$recruits_until_month, na.rm = TRUE)
  y <- rows_frame(arm_labels(arms), last, "Month")
  graphics::rect(arms$opens_month, y - 0.25, arms$recruits_until_month, y + 0.25, col = "#B3D5E8", border = NA)
  at <- y[match(looks$arm, arms$arm)]
  graphics::segments(looks$month - spread, at, looks$month + spread, at, lwd = 2)
  graphics::points(looks$month, at, pch = 21, bg = ifelse(duplicated(looks$arm, fromLast = TRUE), "white", "black"))
  key_above(
    c("Recruits, on average", "Interim", "Final (mean, SD)"),
    pch = c(15, 1, 19), col = c("#B3D5E8", "black", "black")
  )
  looks
}

draw_stopping <- function(arms, looks) {
  labels <- paste0(arm_labels(arms)[match(looks$arm, arms$arm)], ", look ", looks$look)
  y <- rows_frame(labels, 1, "Chance of stopping at the look")
  from <- 0
  for (each in rows_of(endings)) {
    to <- from + looks[[each$column]]
    graphics::rect(from, y - 0.35, to, y + 0.35, col = each$colour, border = NA)
    from <- to
  }
  occur <- endings[colSums(looks[endings$column]) > 0, ]
  key_above(occur$name, pch = 15, col = occur$colour)
  looks
}
