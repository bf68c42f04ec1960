// Package journal records who changed what, in the transaction that makes the
// change. It is both the audit log and the queue that webhooks start from.
package journal

import (
	"encoding/json"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
)

// Record appends e to the journal. It is kept only if tx commits.
func Record(tx *database.Tx, e event.Event) error {
	var detail []byte
	if e.Detail != (event.Detail{}) {
		var err error
		if detail, err = json.Marshal(e.Detail); err != nil {
			return err
		}
	}
	unannounced := 0
	if e.Kind.Announced() {
		unannounced = 1
	}
	_, err := tx.Exec(`
		INSERT INTO events (happened_at, kind, actor, subject, detail, unannounced)
		VALUES ($1, $2, $3, $4, $5, $6)`,
		e.At.UnixMilli(), string(e.Kind), e.Actor, e.Subject, string(detail), unannounced)
	return err
}

const columns = `seq, happened_at, kind, actor, subject, detail`

func scan(row database.Row) (e event.Event, err error) {
	var detail string
	err = row.Scan(&e.Seq, database.Time(&e.At), &e.Kind, &e.Actor, &e.Subject, &detail)
	if err == nil && detail != "" {
		err = json.Unmarshal([]byte(detail), &e.Detail)
	}
	return e, err
}

// List returns up to limit events, newest first. A non-zero before starts below
// that Seq, and a subject keeps only the events about it.
func List(q database.Querier, subject string, before int64, limit int) ([]event.Event, error) {
	var where database.Where
	if subject != "" {
		where.And("subject = " + where.Param(subject))
	}
	if before > 0 {
		where.And("seq < " + where.Param(before))
	}
	query := `SELECT ` + columns + ` FROM events` + where.String() + ` ORDER BY seq DESC LIMIT ` + where.Param(limit)
	return database.Collect(q, scan, query, where.Args...)
}

// TakeUnannounced returns up to limit events that are due a webhook, oldest
// first. Once tx commits, nobody is given them again.
func TakeUnannounced(tx *database.Tx, limit int) ([]event.Event, error) {
	if err := tx.Lock("unannounced events"); err != nil {
		return nil, err
	}
	events, err := database.Collect(tx.Querier, scan,
		`SELECT `+columns+` FROM events WHERE unannounced = 1 ORDER BY seq LIMIT $1`, limit)
	if err != nil {
		return nil, err
	}
	for _, e := range events {
		if _, err := tx.Exec(`UPDATE events SET unannounced = 0 WHERE seq = $1`, e.Seq); err != nil {
			return nil, err
		}
	}
	return events, nil
}

// Prune deletes the events from before cutoff.
func Prune(tx *database.Tx, cutoff time.Time) error {
	_, err := tx.Exec(`DELETE FROM events WHERE happened_at < $1`, cutoff.UnixMilli())
	return err
}
