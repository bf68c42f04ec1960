// Package metrics counts what usher does, for Prometheus.
package metrics

import (
	"context"
	"errors"
	"math"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/usher-invites/usher/tokens"
)

// Metrics holds one process's counters.
type Metrics struct {
	registry                        *prometheus.Registry
	valid, invalid, unknown, failed prometheus.Counter
	limited                         prometheus.Counter
	signUps                         *prometheus.CounterVec
	latency                         *prometheus.HistogramVec
}

// New returns counters at zero.
func New() *Metrics {
	checks := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "usher_checks_total", Help: "Tokens judged, by result.",
	}, []string{"result"})
	m := &Metrics{
		registry: prometheus.NewRegistry(),
		valid:    checks.WithLabelValues("valid"), invalid: checks.WithLabelValues("invalid"),
		unknown: checks.WithLabelValues("unknown"), failed: checks.WithLabelValues("error"),
		limited: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "usher_refused_guesses_total", Help: "Checks refused because their address guessed wrong too often.",
		}),
		signUps: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "usher_signups_total", Help: "Attempts to make an account, by service and outcome.",
		}, []string{"service", "outcome"}),
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "usher_server_duration_seconds", Help: "How long a server took over an account.",
			Buckets: prometheus.ExponentialBuckets(0.005, 2, 14),
		}, []string{"service"}),
	}
	m.registry.MustRegister(checks, m.limited, m.signUps, m.latency,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// OnCheck suits [tokens.Options.OnCheck].
func (m *Metrics) OnCheck(r tokens.Report) {
	err := r.Err
	_, limited := errors.AsType[*tokens.LimitError](err)
	switch {
	case err == nil:
		m.valid.Inc()
	case limited:
		m.limited.Inc()
	case errors.Is(err, tokens.ErrNotFound):
		m.unknown.Inc()
	case tokens.Invalid(err):
		m.invalid.Inc()
	default:
		m.failed.Inc()
	}
}

// OnRedeem suits [tokens.Options.OnRedeem].
func (m *Metrics) OnRedeem(r tokens.Report) {
	m.signUps.WithLabelValues(string(r.Service), outcome(r.Err)).Inc()
	if r.Took > 0 {
		m.latency.WithLabelValues(string(r.Service)).Observe(r.Took.Seconds())
	}
}

func outcome(err error) string {
	_, badName := errors.AsType[*tokens.FieldError](err)
	switch {
	case err == nil:
		return "made"
	case errors.Is(err, tokens.ErrAlreadyRedeemed):
		return "repeated"
	case errors.Is(err, tokens.ErrOutcomeUnknown):
		return "unknown"
	case errors.Is(err, tokens.ErrUnreachable):
		return "unreachable"
	case tokens.Invalid(err):
		return "invalid"
	case badName, errors.Is(err, tokens.ErrRefused), errors.Is(err, tokens.ErrNameTaken), errors.Is(err, tokens.ErrNameFixed):
		return "refused"
	}
	return "error"
}

// Gauge adds a value that is read at each scrape.
func (m *Metrics) Gauge(name, help string, read func() float64) {
	m.registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, read))
}

// Counter adds a count that is split by result, and returns what raises it.
func (m *Metrics) Counter(name, help string) func(result string, by int) {
	counts := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"result"})
	m.registry.MustRegister(counts)
	return func(result string, by int) { counts.WithLabelValues(result).Add(float64(by)) }
}

// WatchUnsettled adds the number of redemptions whose outcome is not known.
func (m *Metrics) WatchUnsettled(ledger *tokens.Ledger) {
	m.Gauge("usher_unsettled_redemptions", "Redemptions whose outcome is not known, on all nodes.", func() (count float64) {
		ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
		defer cancel()
		for _, err := range ledger.Redemptions(ctx, tokens.RedemptionFilter{Unsettled: true}) {
			if err != nil {
				return math.NaN()
			}
			count++
		}
		return count
	})
}

// Handler serves the metrics to whoever reaches it.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
