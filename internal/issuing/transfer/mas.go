package transfer

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// masData reads the data of a page from Matrix Authentication Service: one token, or a list.
func (j *jsonReader) masData() error {
	var raw json.RawMessage
	if err := j.decoder.Decode(&raw); err != nil {
		return err
	}
	if raw[0] == '{' {
		raw = append(append([]byte{'['}, raw...), ']')
	}
	var resources []struct {
		Type       string          `json:"type"`
		Attributes json.RawMessage `json:"attributes"`
	}
	if json.Unmarshal(raw, &resources) != nil {
		return fmt.Errorf("entry %d: field data is not a list of tokens as Matrix Authentication Service sends it", j.entries+1)
	}
	outer := j.decoder
	defer func() { j.decoder = outer }()
	for _, resource := range resources {
		if resource.Type != "user-registration_token" || !bytes.HasPrefix(resource.Attributes, []byte("{")) {
			return fmt.Errorf("entry %d: is of the type %q, and not a registration token of Matrix Authentication Service", j.entries+1, clip(resource.Type))
		}
		j.decoder = json.NewDecoder(bytes.NewReader(resource.Attributes))
		if err := j.document(); err != nil {
			return err
		}
	}
	return nil
}

// masMeta notes how many tokens MAS has, since it lists ten unless it is asked for more.
func (j *jsonReader) masMeta() error {
	var raw json.RawMessage
	var meta struct {
		Count int `json:"count"`
	}
	err := j.decoder.Decode(&raw)
	if json.Unmarshal(raw, &meta) == nil {
		j.announced = max(j.announced, meta.Count)
	}
	return err
}
