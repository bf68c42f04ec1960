package admin

import (
	"context"
	"fmt"
	"time"
	_ "time/tzdata" // a static binary may run where no zones are installed

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/event/webhook"
	"github.com/usher-invites/usher/internal/input/oneline"
	"github.com/usher-invites/usher/tokens"
)

// Events returns a page of the audit log, newest first, about one subject or all.
func (s *Service) Events(ctx context.Context, subject string, paging Paging) (Page[event.Event], error) {
	if !oneline.Valid(subject) {
		return Page[event.Event]{}, &tokens.FieldError{Field: "subject", Reason: "must be the id of an invite, a key or a server"}
	}
	events, err := journal.List(s.DB.Read(ctx), subject, paging.After, paging.Size+1)
	return pageOf(events, paging.Size, func(e event.Event) int64 { return e.Seq }), err
}

// Deliveries returns a page of the webhooks' deliveries, newest first.
func (s *Service) Deliveries(ctx context.Context, paging Paging) (Page[webhook.Delivery], error) {
	deliveries, err := s.Webhooks.List(ctx, paging.After, paging.Size+1)
	return pageOf(deliveries, paging.Size, func(d webhook.Delivery) int64 { return d.Seq }), err
}

// Zone returns the time zone with this IANA name. Empty gives UTC.
func Zone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, &tokens.FieldError{Field: "zone", Reason: "must name a time zone, such as Europe/Berlin or UTC"}
	}
	return zone, nil
}

// maxDays is how far back sign-ups are counted.
const maxDays = 366

// Day is the number of sign-ups on one date.
type Day struct {
	Date    string `json:"date"`
	SignUps int    `json:"sign_ups"`
}

// SignUps counts the sign-ups of each of the last days in zone, today last. One
// that made two accounts counts once. It reads the redemptions of those days only.
func (s *Service) SignUps(ctx context.Context, days int, zone *time.Location) ([]Day, error) {
	if days < 1 || days > maxDays {
		return nil, &tokens.FieldError{Field: "days", Reason: fmt.Sprintf("must be from 1 to %d", maxDays)}
	}
	// Every zone's midnight falls on a quarter of an hour.
	const quarter = 15 * 60 * 1000
	now := s.Now()
	byDate := map[string]int{}
	err := s.DB.Read(ctx).Each(func(row database.Row) error {
		var bucket int64
		var count int
		err := row.Scan(&bucket, &count)
		byDate[time.UnixMilli(bucket*quarter).In(zone).Format(time.DateOnly)] += count
		return err
	}, `
		SELECT settled_at / $1, count(*) FROM redemptions r
		WHERE settled_at >= $2 AND service <> $3 AND NOT EXISTS (
			SELECT 1 FROM redemptions earlier WHERE earlier.sign_up = r.sign_up
			AND earlier.seq < r.seq AND earlier.service <> $3 AND earlier.settled_at IS NOT NULL)
		GROUP BY 1`, quarter, now.AddDate(0, 0, -days-1).UnixMilli(), string(tokens.Contact))
	if err != nil {
		return nil, err
	}
	year, month, today := now.In(zone).Date()
	counts := make([]Day, days)
	for n := range counts {
		date := time.Date(year, month, today-(days-1-n), 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		counts[n] = Day{date, byDate[date]}
	}
	return counts, nil
}
