// Package webhook sends the journal's events to other programs, signed as the
// Standard Webhooks specification describes.
//
// An event is written in the transaction of its change. [Queue.FanOut] turns it
// into a delivery for each endpoint, and [Queue.Send] tries those until one try
// succeeds. Any number of processes may do both.
package webhook

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/secret/seal"
)

// fanOutSize is how many events one transaction turns into deliveries.
const fanOutSize = 200

// Options say what is sent where.
type Options struct {
	URLs []string
	// Key signs the messages.
	Key []byte
	// Events lists the kinds to send. Empty sends all that are announced.
	Events []string
	Log    *slog.Logger
	Now    func() time.Time
}

// Endpoint is a receiver. Its URL may hold a secret, so it is neither stored nor shown.
type Endpoint struct {
	Host    string `json:"host"`
	id, url string
}

// Queue holds the deliveries.
type Queue struct {
	Endpoints []Endpoint
	db        *database.DB
	options   Options
	client    *http.Client
}

// New returns the queue in db.
func New(db *database.DB, keyring *seal.Keyring, options Options) (*Queue, error) {
	q := &Queue{db: db, options: options, client: newClient()}
	hash := keyring.Key("webhook endpoints")
	for _, address := range options.URLs {
		parsed, err := url.Parse(address)
		if err != nil {
			return nil, errors.New("webhooks.urls: one of them is not a URL")
		}
		endpoint := Endpoint{Host: parsed.Host, id: hex.EncodeToString(hash.Hash(address)), url: address}
		if !slices.Contains(q.Endpoints, endpoint) {
			q.Endpoints = append(q.Endpoints, endpoint)
		}
	}
	return q, nil
}

// FanOut queues every event that is still unannounced. An event that no endpoint
// wants is passed over for good, so a new endpoint is not sent the past.
func (q *Queue) FanOut(ctx context.Context) error {
	for {
		// Looking first keeps an idle server from taking the write lock.
		waiting, err := q.db.Read(ctx).Exists(`SELECT 1 FROM events WHERE unannounced = 1`)
		if err != nil || !waiting {
			return err
		}
		if err := q.db.Write(ctx, q.fanOutSome); err != nil {
			return err
		}
	}
}

func (q *Queue) fanOutSome(tx *database.Tx) error {
	events, err := journal.TakeUnannounced(tx, fanOutSize)
	if err != nil {
		return err
	}
	now := q.options.Now()
	for _, event := range events {
		if wanted := q.options.Events; len(wanted) > 0 && !slices.Contains(wanted, string(event.Kind)) {
			continue
		}
		body, err := json.Marshal(messageOf(event))
		if err != nil {
			return err
		}
		for _, to := range q.Endpoints {
			_, err := tx.Exec(`
				INSERT INTO webhook_deliveries (id, endpoint, host, kind, body, created_at, attempts, next_at, result)
				VALUES ($1, $2, $3, $4, $5, $6, 0, $6, '')`,
				random.ID("msg", now), to.id, to.Host, string(event.Kind), string(body), now.UnixMilli())
			if err != nil {
				return err
			}
		}
	}
	return nil
}

type message struct {
	Type      event.Kind `json:"type"`
	Timestamp time.Time  `json:"timestamp"`
	Data      data       `json:"data"`
}

type data struct {
	event.Detail
	Server  string `json:"server_id,omitempty"`
	Request string `json:"request_id,omitempty"`
	Member  string `json:"member_id,omitempty"`
	Actor   string `json:"actor"`
}

func messageOf(e event.Event) message {
	m := message{Type: e.Kind, Timestamp: e.At, Data: data{Detail: e.Detail, Actor: e.Actor}}
	switch about, _, _ := strings.Cut(string(e.Kind), "."); about {
	case "fasp":
		m.Data.Server = e.Subject
	case "member":
		m.Data.Member = e.Subject
	case "request":
		m.Data.Request = e.Subject
	default:
		m.Data.Invite = e.Subject
	}
	return m
}
