package report

import (
	"bytes"
	_ "embed" // for the templates
	"fmt"
	"html/template"
	"image/color"
	"strings"

	"sigplay/pipeline/internal/report/chart"
)

//go:embed page.html
var pageTemplate string

//go:embed statement.html
var statementTemplate string

// Report is a page, which needs no other file, and its figures as files of their own.
type Report struct {
	page    []byte
	figures []file
}

type file struct {
	name    string
	content []byte
}

// shown is a figure as the page has it: each panel apart, so that they flow to any width.
type shown struct {
	Name, Title, Caption string
	Rows                 [][]template.HTML
	Large                bool // its panels fill the page in threes
	Legend               []chart.Key
}

// Make draws the report on some runs, each with at least one round.
func Make(runs []*Run, paint chart.Painter) (*Report, error) {
	groups := gather(runs)
	figures, err := allFigures(groups)
	if err != nil {
		return nil, err
	}
	report := &Report{}
	var sections []shown
	for _, f := range figures {
		if len(f.Panels) == 0 {
			continue
		}
		section, err := report.add(f, paint)
		if err != nil {
			return nil, fmt.Errorf("drawing %s: %w", f.name, err)
		}
		sections = append(sections, section)
	}
	report.page, err = page(groups, sections)
	return report, err
}

func allFigures(groups []*group) ([]figure, error) {
	var figures []figure
	if len(groups) > 1 {
		figures = append(figures, sweepFigure(groups))
	}
	for _, g := range followed(groups) {
		f, err := profileFigure(g)
		if err != nil {
			return nil, err
		}
		figures = append(figures, f.own(g, groups))
	}
	figures = append(figures, curveFigures(groups)...)
	for _, g := range followed(groups) {
		more, err := pathFigures(g, groups)
		if err != nil {
			return nil, err
		}
		figures = append(figures, more...)
	}
	for _, set := range thin(alike(groups), 3) {
		more, err := populationFigures(set, groups)
		if err != nil {
			return nil, err
		}
		figures = append(figures, more...)
	}
	return figures, nil
}

// add draws a figure for its file and for the page.
func (r *Report) add(f figure, paint chart.Painter) (shown, error) {
	if len(f.Panels) > mostPanels {
		f.caption += fmt.Sprintf(" These are the first %d of %d panels.", mostPanels, len(f.Panels))
		f.Panels = f.Panels[:mostPanels]
	}
	section := shown{Name: f.name, Title: f.title, Caption: f.caption, Legend: f.Legend, Large: leads(f.name)}
	whole, err := paint(f.Figure)
	if err != nil {
		return section, err
	}
	r.figures = append(r.figures, file{f.name + ".svg", whole})
	for _, panels := range f.Rows() {
		var row []template.HTML
		for i := range panels {
			svg, err := paint(chart.Figure{Panels: panels[i : i+1]})
			if err != nil {
				return section, err
			}
			// The drawing has escaped its text. Its XML prolog has no place in HTML.
			_, body, _ := strings.Cut(string(svg), "<svg")
			row = append(row, template.HTML("<svg"+body))
		}
		section.Rows = append(section.Rows, row)
		section.Large = section.Large && len(row) <= 3
	}
	return section, nil
}

// leads reports whether a figure comes straight after the verdict.
func leads(figure string) bool {
	return strings.HasPrefix(figure, statisticsName) || strings.HasPrefix(figure, solutionName)
}

func page(groups []*group, figures []shown) ([]byte, error) {
	layout, err := template.New("page").Funcs(template.FuncMap{
		"words":  strings.Fields,
		"hex":    func(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) },
		"dashes": func(lengths []float64) string { return strings.Trim(fmt.Sprint(lengths), "[]") },
	}).Parse(pageTemplate + statementTemplate)
	if err != nil {
		return nil, err
	}
	problems := statements(groups)
	title, extent := problems[0].Title, groups[0].extent()
	if len(problems) > 1 {
		title = fmt.Sprintf("%d problems", len(problems))
	}
	runs := 0
	for _, g := range groups {
		runs += len(g.runs)
	}
	var estimated estimates
	if len(groups) > 1 {
		extent = fmt.Sprintf("%d runs in %d groups", runs, len(groups))
		estimated.Headlines = anarchy(groups)
	} else {
		estimated = groups[0].estimates()
	}
	all := settingsOf(groups)
	var text bytes.Buffer
	err = layout.Execute(&text, map[string]any{
		"Title": title, "Extent": extent, "Seeds": runs > len(groups), "Verdicts": judge(groups), "Scores": score(groups),
		"Problems": problems, "Estimates": estimated, "Settings": all, "Changed": where(all, func(s setting) bool { return s.Changed }),
		"Solutions": where(figures, func(f shown) bool { return leads(f.Name) }),
		"Figures":   where(figures, func(f shown) bool { return !leads(f.Name) }),
	})
	return text.Bytes(), err
}
