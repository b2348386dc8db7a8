# Fits simulated trials in R, and prints each fit in the ways that users save one. See scripts/printed_tables.py.
#
# Each line of the output is a JSON record of one table. Its `statistic` and `df` come from the fitted object, and
# never from the printed text.

suppressPackageStartupMessages({
  library(survival); library(broom); library(emmeans); library(multcomp); library(nlme); library(jsonlite)
})
options(width = 100, cli.num_colors = 1)
arguments <- commandArgs(trailingOnly = TRUE)
set.seed(as.integer(arguments[1]))
size <- as.integer(arguments[2])
effects <- setNames(as.numeric(sub(".*=", "", arguments[-(1:2)])), sub("=.*", "", arguments[-(1:2)]))

printed <- function(x) paste(capture.output(print(x)), collapse = "\n")
saved <- function(x, write = write.csv) paste(capture.output(write(as.data.frame(x, check.names = FALSE))), collapse = "\n")
named <- function(test) saved(cbind(endpoint = "E", suppressMessages(tidy(test))))

# Draws trials until the statistic, positive in favour of the active arm, is within 0.04 of the target.
trial_with <- function(target, draw, statistic) {
  repeat {
    d <- data.frame(arm = factor(rep(c("Placebo", "Active"), each = size), c("Placebo", "Active")))
    d$age <- rnorm(2 * size, 60, 8)
    d <- draw(d, target * (d$arm == "Active") * sqrt(2 / size))
    if (abs(statistic(d) - target) < 0.04) return(d)
  }
}

# `side` is the sign of an estimate that favours the active arm. `reading` is "read", "refused" or "either".
emit <- function(form, text, name, scale, side, statistic, df = Inf, reading = "read", margin = NULL) {
  record <- list(
    id = paste(form, effect, tolower(reference), sep = "-"), name = name, scale = scale, side = side,
    statistic = unname(statistic), df = if (is.finite(df)) unname(df), margin = margin, reading = reading, text = text
  )
  cat(toJSON(record, auto_unbox = TRUE, digits = NA, null = "null"), "\n", sep = "")
}

wald <- function(fit, term) coef(fit)[[term]] / sqrt(vcov(fit)[term, term])
tail_of <- function(side) if (side > 0) "greater" else "less"

survival_tables <- function(d) {
  side <- -turn
  fit <- coxph(Surv(time, status) ~ arm + age, d)
  z <- wald(fit, term)
  cox <- function(form, text, name = term, ...) emit(form, text, name, "ratio", side, z, ...)
  cox("coxph-print", printed(fit))
  cox("coxph-summary", printed(summary(fit)))
  cox("coxph-coefficients", saved(coef(summary(fit)), write.csv2))
  cox("coxph-limits", saved(summary(fit, conf.int = 0.9)$conf.int))
  cox("coxph-tidy", saved(tidy(fit, conf.int = TRUE)))
  cox("coxph-tidy-exponentiated", printed(tidy(fit, exponentiate = TRUE, conf.int = TRUE)))
  cox("coxph-tidy-no-test", saved(tidy(fit)[1:3]), reading = "either")
  cox("coxph-kable", printed(knitr::kable(coef(summary(fit)), digits = 4)))
  ratios <- summary(contrast(emmeans(fit, "arm", type = "response"), "trt.vs.ctrl"), infer = TRUE)
  cox("coxph-emmeans", printed(ratios), sub(" - ", " / ", contrast))
  one_sided <- summary(glht(fit, mcp(arm = "Dunnett"), alternative = tail_of(side)))
  cox("coxph-glht-one-sided", printed(one_sided), contrast)
  cox("coxph-glht-one-sided-tidy", saved(tidy(one_sided)), contrast)
  cox("coxph-anova", saved(anova(fit)), "arm", reading = "refused")
  cox("coxph-anova-tidy", saved(tidy(anova(fit))[c("term", "statistic", "p.value")]), "arm", reading = "refused")
  cox("survdiff-glance", saved(cbind(endpoint = "E", glance(survdiff(Surv(time, status) ~ arm, d)))), "E", reading = "refused")
  emit("coxph-margin", printed(fit), term, "ratio", side, (coef(fit)[[term]] + side * log(1.25)) / sqrt(vcov(fit)[1, 1]),
       margin = 1.25^-side)
  robust <- coxph(Surv(time, status) ~ arm, d, robust = TRUE)
  emit("coxph-robust", printed(robust), term, "ratio", side, wald(robust, term))
  emit("coxph-robust-tidy", saved(tidy(robust, exponentiate = TRUE)), term, "ratio", side, wald(robust, term))
  weibull <- survreg(Surv(time, status) ~ arm, d)
  emit("survreg-summary", printed(summary(weibull)), term, "ratio", turn, wald(weibull, term))
  emit("survreg-table", saved(summary(weibull)$table), term, "ratio", turn, wald(weibull, term))
  emit("survreg-tidy", saved(tidy(weibull)), term, "ratio", turn, wald(weibull, term))
}

binary_tables <- function(d) {
  fit <- glm(response ~ arm + age, binomial, d)
  z <- wald(fit, term)
  logistic <- function(form, text, name = term, ...) emit(form, text, name, "ratio", turn, z, ...)
  logistic("glm-summary", printed(summary(fit)))
  logistic("glm-coefficients", saved(data.frame(coef(summary(fit)))))
  logistic("glm-tidy-profile", saved(tidy(fit, exponentiate = TRUE, conf.int = TRUE)))
  logistic("glm-confint", saved(cbind(Estimate = coef(fit), confint.default(fit))), reading = "either")
  odds <- contrast(emmeans(fit, "arm", type = "response"), "trt.vs.ctrl")
  logistic("glm-emmeans", printed(odds), sub(" - ", " / ", contrast))
  logistic("glm-emmeans-tidy", saved(tidy(odds)), sub(" - ", " / ", contrast))
  counts <- table(d$arm, factor(d$response, 1:0))[2:1, ]
  from_p <- function(test, lean) sign(lean) * qnorm(test$p.value / 2, lower.tail = FALSE)
  fisher <- fisher.test(counts)
  emit("fisher-tidy", named(fisher), "E", "ratio", turn, from_p(fisher, log(fisher$estimate)))
  emit("fisher-print", printed(fisher), "E", "ratio", turn, from_p(fisher, log(fisher$estimate)))
  proportions <- prop.test(counts)
  emit("prop-tidy", named(proportions), "E", "difference", turn, from_p(proportions, -diff(proportions$estimate)))
  emit("prop-print", printed(proportions), "E", "difference", turn, from_p(proportions, -diff(proportions$estimate)))
  strata <- mantelhaen.test(table(d$arm, factor(d$response, 1:0), d$age > 60)[2:1, , ])
  emit("cmh-tidy", named(strata), "E", "ratio", turn, from_p(strata, log(strata$estimate)))
  emit("chisq-tidy", named(chisq.test(counts)), "E", "difference", turn, z, reading = "refused")
}

normal_tables <- function(d) {
  side <- -turn
  fit <- lm(change ~ arm + age, d)
  t <- wald(fit, term)
  df <- df.residual(fit)
  linear <- function(form, text, name = term, ...) emit(form, text, name, "difference", side, t, df, ...)
  linear("lm-summary", printed(summary(fit)))
  linear("lm-coefficients", saved(coef(summary(fit))))
  linear("lm-tidy", printed(tidy(fit, conf.int = TRUE)))
  linear("lm-anova", saved(anova(fit)), "arm", reading = "refused")
  linear("lm-anova-tidy", saved(tidy(anova(fit))), "arm", reading = "refused")
  linear("gls-table", saved(summary(gls(change ~ arm + age, d))$tTable))
  means <- emmeans(fit, trt.vs.ctrl ~ arm)
  linear("emmeans-print", printed(means), contrast)
  linear("emmeans-limits", saved(confint(means$contrasts, level = 0.9)), contrast)
  linear("emmeans-one-sided", saved(summary(means$contrasts, side = side, infer = TRUE)), contrast)
  linear("emmeans-other-tail", printed(test(means$contrasts, side = -side)), contrast)
  shifted <- test(means$contrasts, null = -side * 0.1, side = side)
  linear("emmeans-non-inferiority-for-superiority", saved(shifted), contrast)
  linear("emmeans-non-inferiority-tidy", saved(tidy(means$contrasts, null = -side * 0.1, side = side)), contrast)
  linear("emmeans-threshold-for-superiority", printed(test(means$contrasts, delta = 0.1, side = side)), contrast)
  at_margin <- (coef(fit)[[term]] + side * 0.1) / sqrt(vcov(fit)[term, term])
  emit("emmeans-non-inferiority", printed(shifted), contrast, "difference", side, at_margin, df, margin = -side * 0.1)
  emit("lm-margin", saved(tidy(fit)), term, "difference", side, at_margin, df, margin = -side * 0.1)
  dunnett <- glht(fit, mcp(arm = "Dunnett"))
  linear("glht-print", printed(summary(dunnett)), contrast)
  linear("glht-tidy", saved(tidy(dunnett)), contrast)
  linear("glht-shifted", printed(summary(glht(fit, mcp(arm = "Dunnett"), rhs = -side * 0.1, alternative = tail_of(side)))), contrast)
  first <- d$change[d$arm != reference]
  second <- d$change[d$arm == reference]
  welch <- t.test(first, second)
  student <- function(form, text, ...) emit(form, text, "E", "difference", side, welch$statistic, welch$parameter, ...)
  student("t-tidy", named(welch))
  student("t-print", printed(welch))
  student("t-other-tail", named(t.test(first, second, alternative = tail_of(-side))))
  student("t-shifted-tidy", named(t.test(first, second, mu = -side * 0.1, alternative = tail_of(side))), reading = "either")
  student("t-shifted-print", printed(t.test(first, second, mu = -side * 0.1)))
  ranks <- wilcox.test(first, second, conf.int = TRUE)
  z <- sign(ranks$estimate) * qnorm(ranks$p.value / 2, lower.tail = FALSE)
  emit("wilcoxon-tidy", named(ranks), "E", "difference", side, z)
  emit("wilcoxon-no-estimate", named(wilcox.test(first, second)), "E", "difference", side, z, reading = "refused")
}

with_times <- function(d, shift) {
  death <- rexp(nrow(d), exp(-1.15 * shift) / 10)
  transform(d, time = pmin(death, 15), status = as.integer(death < 15))
}
with_responses <- function(d, shift) transform(d, response = rbinom(nrow(d), 1, plogis(2 * shift - 0.2)))
with_changes <- function(d, shift) transform(d, change = rnorm(nrow(d)) - shift)

for (effect in names(effects)) {
  target <- effects[[effect]]
  trials <- list(
    trial_with(target, with_times, function(d) -wald(coxph(Surv(time, status) ~ arm + age, d), "armActive")),
    trial_with(target, with_responses, function(d) wald(glm(response ~ arm + age, binomial, d), "armActive")),
    trial_with(target, with_changes, function(d) -wald(lm(change ~ arm + age, d), "armActive"))
  )
  for (reference in c("Placebo", "Active")) {
    turn <- if (reference == "Placebo") 1 else -1
    other <- setdiff(c("Placebo", "Active"), reference)
    term <- paste0("arm", other)
    contrast <- paste(other, "-", reference)
    d <- lapply(trials, function(trial) transform(trial, arm = relevel(arm, reference)))
    survival_tables(d[[1]])
    binary_tables(d[[2]])
    normal_tables(d[[3]])
  }
}
