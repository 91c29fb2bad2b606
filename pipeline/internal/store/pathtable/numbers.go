package pathtable

import "slices"

// ReadNumbers reads a table that is no path, such as a matrix, a curve or a sample, row by row. It takes the
// wanted columns, or with none all but an index and a first column of labels. It stops once it has more than most numbers.
func ReadNumbers(name string, wanted []string, most int, warn func(string)) (names []string, values []float64, err error) {
	err = Reading{flagless: true, wanted: wanted}.withSource(name, nil, warn, func(s *source) error {
		from, err := s.choose(wanted)
		if err != nil {
			return err
		}
		// A number stays as it is written, and a time of day that nobody asked for may lack its date.
		if t := slices.IndexFunc(from, func(i int) bool {
			c := s.content(i)
			return c == holdsDates && !s.holdsPackedDates(i) || c == holdsClocks && (wanted != nil || s.names[i] == "t")
		}); t >= 0 {
			s.clock.columns = from[t : t+1]
		}
		if err := s.startClock(); err != nil {
			return err
		}
		s.noteNewestFirst(wanted != nil)
		for _, i := range from {
			if names = append(names, s.given[i]); s.free(i) {
				s.channels = append(s.channels, i)
			}
			if (s.names[i] == "t" || isTimeName(s.names[i])) && s.holdsPackedDates(i) {
				s.warnOfPackedDates(i)
			}
		}
		columns, places, err := s.flat(most)
		for row := range places {
			for _, i := range from {
				values = append(values, columns[i][row])
			}
		}
		return err
	})
	return names, values, err
}

// choose returns the columns with the wanted names, or with none those that do not label the rows.
func (s *source) choose(wanted []string) (columns []int, err error) {
	for _, name := range wanted {
		i, err := s.find(name)
		if err != nil {
			return nil, s.errorAt(0, "%w", err)
		}
		columns = append(columns, i)
	}
	if wanted != nil {
		return columns, nil
	}
	all := s.visible()
	for n, i := range all {
		isTime, labels := s.content(i).isTime(), n == 0 && len(all) > 1 && !slices.ContainsFunc(s.cursor.sample(i), isNumber)
		switch {
		case s.names[i] != "t" && (labels && isTime || s.cursor.declared(i) == declaredIndex):
			s.warnOnce(0, "column %s is left out, as the labels of the rows; to read it, list it in columns = [...]", s.listed([]int{i}))
		case labels && !isTime:
			s.warnOnce(0, "column %s holds no numbers, and is left out as the labels of the rows", s.listed([]int{i}))
		default:
			columns = append(columns, i)
		}
	}
	return columns, nil
}
