using System;
using System.Collections.Generic;
using System.Linq;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace StandIn {
  public class Word : Program {
    public Word Documents => this;
    public TextDocument Add(object template = null, bool isTemplate = false, int type = 0, bool visible = true) => new(this);
    public TextDocument Open(string file, bool confirm, bool readOnly, bool isRecent, string password) {
      var (document, saved) = (Add(), Document.Read(file));
      document.body.text = saved.GetProperty("text").GetString();
      document.headers.AddRange(saved.GetProperty("headers").EnumerateArray().Select(each => new Story { text = each.GetString() }));
      document.Hold(file);
      return document;
    }
  }

  /// A paragraph ends in \r, and a table's cell in \a.
  class Story { public string text = "\r"; }
  public class Revision { public int Type; }
  public class Style { public string NameLocal; public int Type; }

  public class TextDocument : Document {
    internal Story body = new();
    internal List<Story> headers = new();
    internal int columns;
    /// By a paragraph's start: what was set on it.
    internal Dictionary<string, object> marks = new();
    internal Font font = new();
    public Word Application;
    public int TextEncoding;
    public Span Selection;
    public TextDocument(Word app) { Application = app; Selection = Range(0, 0); }
    protected override object State => new { body.text, headers = headers.Select(each => each.text), marks, font, TextEncoding };

    public TextDocument ActiveWindow => this;
    public TextDocument Tables => this;
    public Span Range(int start, int end) => new() { document = this, story = body, Start = start, End = end };
    public Span Content => Range(0, body.text.Length);
    public Paragraphs Paragraphs => Content.Paragraphs;
    internal Span Header(int at) => at < headers.Count ? new() { document = this, story = headers[at], End = headers[at].text.Length } : null;
    /// Only the first story of each kind is listed.
    public Items<Span> StoryRanges => new(new[] { Content, Header(0) }.Where(each => each != null));
    public Items<Style> Styles => new(new[] { new Style { NameLocal = "Überschrift", Type = 1 }, new Style { NameLocal = "Strong", Type = 2 } });
    public void SaveAs2(string file, int format) => SaveAs(file, format);
    public void ExportAsFixedFormat(string file, int format) => Write(file, format);
    public Table Add(Span at, int rows, int width) {
      columns = width;
      body.text = body.text.Insert(at.Start, new string('\a', rows * width));
      return new Table { document = this, start = at.Start };
    }
  }

  public class Paragraphs : Items<Span> {
    public Paragraphs(IEnumerable<Span> spans) : base(spans) {}
    public Span Last => all.Last();
  }

  public class Table {
    internal TextDocument document;
    internal int start;
    public int Enable;
    public Table Borders => this;
    public Span Range => document.Range(start, start + Regex.Match(document.body.text[start..], "^[^\r]*\a").Length);
  }

  public class TableCell {
    internal Table table;
    internal int at;
    public int RowIndex => at / table.document.columns + 1;
    public int ColumnIndex => at % table.document.columns + 1;
    public Span Range => table.Range.Paragraphs.Item(at + 1);
  }

  /// Word's Range. It also stands for a Paragraph, the Selection and Find.
  public class Span {
    internal TextDocument document;
    internal Story story;
    public int Start, End;
    public Span Range => this;
    public Span Find => this;
    public Span Duplicate => (Span)MemberwiseClone();
    public Span NextStoryRange => story == document.body ? null : document.Header(document.headers.IndexOf(story) + 1);
    public Font Font => document.font;
    /// What stands in square brackets is a tracked deletion.
    public Items<Revision> Revisions => new(Regex.IsMatch(story.text[..Start], @"\[[^]]*$") ? new[] { new Revision { Type = 2 } } : null);
    public object Style { set => document.marks[$"style {Start}"] = value is int or string ? value : throw new COMException("Type mismatch"); }
    public int Alignment { set => document.marks[$"alignment {Start}"] = value; }
    public Span FormattedText { get => this; set => story.text = value.story.text; }
    public string Text {
      get => story.text[Start..End].Replace("\a", "\r\a");
      set {
        var end = story.text[End - 1] == '\a' ? End - 1 : End;
        story.text = story.text[..Start] + value + story.text[end..];
        End = Start + value.Length;
      }
    }
    public Paragraphs Paragraphs => new(Regex.Matches(story.text, "[^\r\a]*[\r\a]")
      .Where(each => each.Index < End && each.Index + each.Length > Start)
      .Select(each => document.Range(each.Index, each.Index + each.Length)));
    Table Table => new() { document = document, start = story.text[..Start].LastIndexOf('\r') + 1 };
    public Items<Table> Tables => new(new[] { Table });
    public Items<TableCell> Cells => new(Enumerable.Range(0, Paragraphs.Count).Select(at => new TableCell { table = Table, at = at }));
    public bool Information(int what) => story.text[story.text.IndexOfAny(new[] { '\r', '\a' }, Start)] == '\a';
    public void Select() => document.Selection = Duplicate;
    public void Collapse(int direction) => Start = End = direction == 0 ? End : Start;
    public void InsertParagraphAfter() => story.text += "\r";
    public void InsertBefore(string text) => story.text = story.text.Insert(Start, text);

    public bool Execute(string text, bool matchCase, bool wholeWords, bool wildcards, bool soundsLike, bool forms, bool forward, int wrap, bool format) {
      var literal = Regex.Replace(text, @"\^(.?)", code => code.Groups[1].Value switch {
        "^" => "^", "t" => "\t", _ => throw new COMException(code.Value + " is not a valid special character."),
      });
      var edge = wholeWords ? @"\b" : "";
      var match = new Regex(edge + Regex.Escape(literal) + edge, matchCase ? 0 : RegexOptions.IgnoreCase).Match(story.text, Start);
      if (match.Success) (Start, End) = (match.Index, match.Index + match.Length);
      return match.Success;
    }
  }
}
