package config

import "reflect"

// Settings lists every key, in the order of the fields.
func Settings() []Setting { return settingsOf(reflect.ValueOf(&Config{}).Elem(), "") }
