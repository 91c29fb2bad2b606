package settings

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// value converts between a setting and its text.
type value interface {
	// String returns text that Set takes back.
	String() string
	// Value returns the setting as an int, a float64, a bool, a string or a []int.
	Value() any
	// parse stores the value, or else says what it should have been.
	parse(text string) (wanted string)
}

type whole struct {
	at        *int
	low, high int
}

func (v whole) String() string { return strconv.Itoa(*v.at) }
func (v whole) Value() any     { return *v.at }

func (v whole) parse(text string) string {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || x != math.Trunc(x) || x < float64(v.low) || x > float64(v.high) {
		return fmt.Sprintf("a whole number from %d to %d", v.low, v.high)
	}
	*v.at = int(x)
	return ""
}

type wholes struct {
	at                *[]int
	low, high         int
	shortest, longest int
}

func (v wholes) Value() any { return slices.Clone(*v.at) }

func (v wholes) String() string {
	parts := make([]string, len(*v.at))
	for i, n := range *v.at {
		parts[i] = strconv.Itoa(n)
	}
	return strings.Join(parts, ",")
}

func (v wholes) parse(text string) string {
	parts := strings.FieldsFunc(strings.Trim(text, "[] "), func(r rune) bool { return r == ',' || r == ' ' })
	wanted := fmt.Sprintf("a list such as 64,64 of %d to %d whole numbers, each from %d to %d", v.shortest, v.longest, v.low, v.high)
	if len(parts) < v.shortest || len(parts) > v.longest {
		return wanted
	}
	var list []int
	for _, part := range parts {
		var n int
		if (whole{&n, v.low, v.high}).parse(part) != "" {
			return wanted
		}
		list = append(list, n)
	}
	*v.at = list
	return ""
}

type number struct {
	at        *float64
	low, high float64
}

func (v number) String() string { return strconv.FormatFloat(*v.at, 'g', -1, 64) }
func (v number) Value() any     { return *v.at }

func (v number) parse(text string) string {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	switch {
	case err == nil && x >= v.low && x <= v.high:
		*v.at = x
		return ""
	case v.low > 0:
		return fmt.Sprintf("a number above 0 and at most %g", v.high)
	}
	return fmt.Sprintf("a number from %g to %g", v.low, v.high)
}

// adaptable is a number that may be Adaptive instead.
type adaptable struct{ number }

const adaptive = "adaptive"

func (v adaptable) String() string { return fmt.Sprint(v.Value()) }

func (v adaptable) Value() any {
	if *v.at == Adaptive {
		return adaptive
	}
	return *v.at
}

func (v adaptable) parse(text string) string {
	if strings.EqualFold(text, adaptive) {
		*v.at = Adaptive
	} else if wanted := v.number.parse(text); wanted != "" {
		return wanted + ", or " + adaptive
	}
	return ""
}

// automatic is a value that may be Auto instead, which it holds as open.
type automatic[T any] struct {
	value
	at   *T
	open T
}

func (v automatic[T]) left() bool { return reflect.DeepEqual(*v.at, v.open) }

func (v automatic[T]) String() string {
	if v.left() {
		return Auto
	}
	return v.value.String()
}

func (v automatic[T]) Value() any {
	if v.left() {
		return Auto
	}
	return v.value.Value()
}

func (v automatic[T]) parse(text string) string {
	if strings.EqualFold(text, Auto) {
		*v.at = v.open
		return ""
	}
	return v.value.parse(text)
}

type boolean struct{ at *bool }

func (v boolean) String() string { return strconv.FormatBool(*v.at) }
func (v boolean) Value() any     { return *v.at }

func (v boolean) parse(text string) string {
	on, err := strconv.ParseBool(text)
	if err != nil {
		return "true or false"
	}
	*v.at = on
	return ""
}

type choice struct {
	at      *string
	options []string
}

func (v choice) String() string { return *v.at }
func (v choice) Value() any     { return *v.at }

func (v choice) parse(text string) string {
	text = strings.ToLower(text)
	if !slices.Contains(v.options, text) {
		return strings.Join(v.options, " or ")
	}
	*v.at = text
	return ""
}
