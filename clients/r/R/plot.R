#' @rdname read_arm
#' @export
plot.gslond_arm <- function(x, ...) {
  if (is.null(x$analyses)) bad_input("Plot what read_arm() returns, which has the arm's results.")
  looks <- looks_of(x)
  if (!nrow(looks)) bad_input("Arm ", quoted(x$id), " has no looks to plot.")
  span <- range(0, looks[c("z", "efficacy", "futility")], finite = TRUE)
  weighted <- any(!is.na(x$analyses$weighted_z))
  frame <- list(
    x = NA, xlim = c(0, max(1, looks$information)), ylim = span + c(-0.05, 0.2) * diff(span),
    main = paste0(x$label %||% x$id, ": ", x$status), xlab = "Information fraction",
    ylab = paste(if (weighted) "Weighted z" else "z", "(positive for benefit)"), las = 1, bty = "l",
    sub = if (!is.null(x$endpoint)) paste("The endpoint alone:", x$endpoint$name)
  )
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  graphics::abline(h = 0, col = "grey85")

  series <- data.frame(
    column = c("efficacy", "futility", "z"),
    name = c("Efficacy boundary", "Futility (non-binding)", "Observed"),
    colour = c("#0072B2", "#D55E00", "black"), taken = c(17, 15, 19), to_come = c(2, 0, 1)
  )
  series <- series[colSums(is.finite(as.matrix(looks[series$column]))) > 0, ]
  for (each in rows_of(series)) {
    y <- looks[[each$column]]
    graphics::lines(looks$information, y, col = each$colour, lty = "dotted")
    graphics::lines(looks$information[looks$taken], y[looks$taken], col = each$colour, lwd = 2)
    shape <- ifelse(looks$taken, each$taken, each$to_come)
    graphics::points(looks$information, y, col = each$colour, pch = shape, cex = 1.2)
  }
  key <- series[c("name", "colour", "taken")]
  if (!all(looks$taken)) key <- rbind(key, list("To come, at today's level", "grey40", 2))
  graphics::legend("top", key$name, col = key$colour, pch = key$taken, ncol = 2, bty = "n")
  invisible(looks)
}

looks_of <- function(arm) {
  taken <- arm$analyses[arm$analyses$decision != "superseded", ]
  both <- function(column) c(taken[[column]], arm$boundaries[[column]])
  z <- ifelse(is.na(taken$weighted_z), taken$z, taken$weighted_z)
  data.frame(
    information = both("information_fraction"),
    z = c(z, rep(NA_real_, nrow(arm$boundaries))),
    efficacy = both("boundary_z"),
    futility = stats::qnorm(both("futility_p"), lower.tail = FALSE),
    taken = rep(c(TRUE, FALSE), c(nrow(taken), nrow(arm$boundaries)))
  )
}
