package api

import (
	"net/http"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/tokens"
)

func (a *api) batch(r *http.Request, key apikey.Key) ([]tokens.Invite, error) {
	query, err := parameters(r, "count")
	if err != nil {
		return nil, err
	}
	count, err := admin.Number(query, "count", admin.MaxBatch)
	if err != nil {
		return nil, err
	}
	return a.Batch(r.Context(), key, pathID(r), count)
}

func (a *api) showBatch(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	batch, err := a.batch(r, key)
	return answer(w, listOf(admin.Page[tokens.Invite]{Items: batch}, a.Issuing.JSON), err)
}

func (a *api) saveBatch(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	batch, err := a.batch(r, key)
	if err != nil {
		return err
	}
	file, err := a.CSV(batch)
	if err == nil {
		send(w, "text/csv; charset=utf-8", file)
	}
	return err
}
