package signature_test

import (
	"fmt"
	"log"

	"sigplay/pipeline/signature"
)

// The log-signature of depth 2 is a path's displacement and the signed area
// between it and its chord.
func ExampleTransform_Prefixes() {
	transform, err := signature.New(2, 2, signature.Log, signature.Words)
	if err != nil {
		log.Fatal(err)
	}
	square := [][]float64{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}}
	rows, err := transform.Prefixes(square)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(transform.Names())
	for _, row := range rows {
		fmt.Println(row)
	}
	// Output:
	// [logsig_0 logsig_1 logsig_0_1]
	// [0 0 0]
	// [1 0 0]
	// [1 1 0.5]
	// [0 1 1]
	// [0 0 1]
}

// In lane l the path goes 1 along channel 0, and then l along channel 1.
func ExampleStream() {
	const channels, lanes = 2, signature.Lanes
	transform, err := signature.New(channels, 2, signature.Full, signature.Words)
	if err != nil {
		log.Fatal(err)
	}
	first, second := make([]float64, channels*lanes), make([]float64, channels*lanes)
	for l := range lanes {
		first[0*lanes+l] = 1
		second[1*lanes+l] = float64(l)
	}
	stream := transform.NewStream()
	stream.Extend(first)
	stream.Extend(second)

	features := make([]float64, transform.Len()*lanes)
	stream.Features(features)
	for f, name := range transform.Names() {
		fmt.Println(name, features[f*lanes:][:4])
	}
	// Output:
	// sig_0 [1 1 1 1]
	// sig_1 [0 1 2 3]
	// sig_0_0 [0.5 0.5 0.5 0.5]
	// sig_0_1 [0 1 2 3]
	// sig_1_0 [0 0 0 0]
	// sig_1_1 [0 0.5 2 4.5]
}

func ExampleCount() {
	fmt.Println(signature.Count(16, 3, signature.Full))
	fmt.Println(signature.Count(16, 3, signature.Log))
	// Output:
	// 4368 <nil>
	// 1496 <nil>
}
