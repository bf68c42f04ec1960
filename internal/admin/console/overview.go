package console

import (
	"fmt"
	"net/http"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/tokens"
)

const (
	chartDays   = 30
	latestShown = 8
	// warningsFor is how long a sign-up's warning stays on the overview.
	warningsFor = 7 * 24 * time.Hour
)

type overview struct {
	frame
	Chart     chart
	Health    []admin.Health
	Unsettled unsettled
	Latest    []tokens.Redemption
	Warned    admin.Page[tokens.Redemption]
}

func (c *console) showOverview(w http.ResponseWriter, r *http.Request, who session) error {
	if !who.key.Can(apikey.Read) {
		c.site.Redirect(w, Root+"/invites")
		return nil
	}
	ctx := r.Context()
	days, err := c.SignUps(ctx, chartDays, zoneOf(r))
	if err != nil {
		return err
	}
	latest, err := c.Redemptions(ctx, who.key, tokens.RedemptionFilter{}, admin.Paging{Size: latestShown})
	if err != nil {
		return err
	}
	warned, err := c.Redemptions(ctx, who.key, tokens.RedemptionFilter{Warned: true, SettledSince: c.Now().Add(-warningsFor)}, admin.Paging{Size: latestShown})
	if err != nil {
		return err
	}
	open, err := c.unsettled(ctx, who, "", who.key.Can(apikey.Admin))
	if err != nil {
		return err
	}
	return c.show(w, r, "overview", overview{c.frame(r, who, "/"), chartOf(days), c.Health(ctx), open, latest.Items, warned})
}

// chart is sign-ups per day. Its measures are percentages, so it fits any width.
type chart struct {
	Bars               []bar
	First              string
	Peak               int
	Today, Week, Total int
}

type bar struct {
	Day                 string
	SignUps             int
	X, Y, Width, Height string
}

func chartOf(days []admin.Day) (c chart) {
	for n, day := range days {
		c.Peak, c.Today = max(c.Peak, day.SignUps), day.SignUps
		if c.Total += day.SignUps; n >= len(days)-7 {
			c.Week += day.SignUps
		}
	}
	percent := func(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }
	slot := 1 / float64(len(days))
	for n, day := range days {
		// A day without sign-ups keeps a sliver, which marks its place.
		height := max(0.015, float64(day.SignUps)/float64(max(1, c.Peak)))
		date, _ := time.Parse(time.DateOnly, day.Date)
		c.Bars = append(c.Bars, bar{
			Day: date.Format("Mon 2 Jan"), SignUps: day.SignUps,
			X: percent((float64(n) + 0.15) * slot), Width: percent(0.7 * slot), Y: percent(1 - height), Height: percent(height),
		})
	}
	c.First = c.Bars[0].Day
	return c
}
