using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace StandIn {
  public class Excel : Program {
    public Workbooks Workbooks;
    public Excel() { Workbooks = new Workbooks { app = this }; }
    public Workbook ActiveWorkbook => Workbooks.List.Last();
    public void Goto(Range range) => range.Worksheet.Activate();
  }

  public class Workbooks : Items<Workbook> {
    internal Excel app;

    internal void Admit(string file, Workbook self) {
      if (all.Any(book => book != self && book.Name == Path.GetFileName(file)))
        throw new COMException("Excel can't open two workbooks with the same name at the same time.");
    }

    public Workbook Add() {
      var book = new Workbook { Application = app };
      book.ActiveSheet = book.Worksheets.Append(book, "Sheet1");
      all.Add(book);
      return book;
    }

    public Workbook Open(string file, int links, bool readOnly, object format, string password) {
      if (app.AutomationSecurity != 3) throw new COMException("A macro would have run.");
      Admit(file, null);
      var book = Add();
      book.Hold(file);
      if (file.EndsWith(".csv")) {
        // Only a byte order mark overrides the code page.
        var rows = File.ReadAllLines(file, Encoding.Latin1).Select(line => line.Split(',')).ToArray();
        for (var y = 0; y < rows.Length; y++)
          for (var x = 0; x < rows[y].Length; x++) book.ActiveSheet.Cells.Item(y + 1, x + 1).Value2 = rows[y][x];
        return book;
      }
      foreach (var cell in Document.Read(file).GetProperty("sheets")[0].GetProperty("cells").EnumerateObject()) {
        var place = cell.Name.Split(',').Select(int.Parse).ToArray();
        book.ActiveSheet.cells[(place[0], place[1])] = new Cell {
          value = cell.Value.ValueKind == JsonValueKind.Number ? cell.Value.GetDouble() : cell.Value.ToString(),
        };
      }
      return book;
    }
  }

  public class Workbook : Document {
    public Excel Application;
    public Worksheet ActiveSheet;
    public Worksheets Worksheets = new();
    public Worksheets Sheets => Worksheets;
    protected override object State => new { sheets = Worksheets.List.Select(sheet => sheet.State) };
    public override void SaveAs(string file, int format) { Application.Workbooks.Admit(file, this); base.SaveAs(file, format); }
    public override void Close(object save = null) { base.Close(); Application.Workbooks.List.Remove(this); }
    public void ExportAsFixedFormat(int type, string file) => Write(file, type);
  }

  public class Worksheets : Items<Worksheet> {
    internal Worksheet Append(Workbook book, string name) { all.Add(new Worksheet { book = book, Name = name }); return all.Last(); }
    public Worksheet Item(string name) => all.Single(sheet => sheet.Name == name);
    public Worksheet Add(object before, Worksheet after) => after.book.ActiveSheet = Append(after.book, "New");
  }

  public class Cell { public object value; public string formula, format; }

  public class Worksheet {
    internal Workbook book;
    internal Dictionary<(int, int), Cell> cells = new();
    internal List<Chart> charts = new();
    internal Look look = new();
    internal Range cut;
    public string Name;
    public Sort Sort = new();
    internal object State => new {
      Name, charts, look,
      cells = cells.Where(each => each.Value.value != null)
        .ToDictionary(each => $"{each.Key.Item1},{each.Key.Item2}", each => each.Value.formula ?? each.Value.value),
    };
    internal Range At(int top, int left, int bottom, int right) {
      var range = Program.Is("Excel 2019") ? new Range() : new DynamicRange();
      (range.Worksheet, range.Row, range.Column, range.bottom, range.right) = (this, top, left, bottom, right);
      return range;
    }
    public Range Cells => At(1, 1, 1048576, 16384);
    public Lines Columns => Cells.Columns;
    public Worksheet Shapes => this;
    public Range Range(Range first, Range last) => At(first.Row, first.Column, last.bottom, last.right);
    public Range UsedRange => At(1, 1, cells.Keys.Select(key => key.Item1).Append(1).Max(), cells.Keys.Select(key => key.Item2).Append(1).Max());
    public Items<Chart> ChartObjects() => new(charts);
    public bool Activate() { book.ActiveSheet = this; return true; }
    public bool Copy() { var copy = book.Application.Workbooks.Add().ActiveSheet; (copy.Name, copy.cells) = (Name, cells); return true; }
    public ChartShape AddChart2(int style, int type, double left, double top, double width, double height) {
      charts.Add(new Chart { type = type });
      return new ChartShape { Chart = charts.Last() };
    }
  }

  /// The formats that were last set, anywhere on a sheet.
  public class Look { public Font Font = new(); public int Color, LineStyle; public bool isFitted; }
  public class ChartShape { public Chart Chart; }
  public class Chart {
    public int type, rows;
    public bool HasTitle;
    public TextRange ChartTitle = new();
    public void SetSourceData(Range range, int by) => rows = range.Rows.Count;
  }

  public class Lines { internal Range of; public int Count; public Range Item(int number) => of.Worksheet.At(1, number, 1, number); }

  /// Like Excel's, it is a collection of its cells, which PowerShell unrolls if it is let.
  public class Range : System.Collections.IEnumerable {
    const int DivisionByZero = unchecked((int)0x800A07D7);
    internal int bottom, right;
    public Worksheet Worksheet;
    public int Row, Column;
    public double Left, Top;
    public Lines Rows => new() { Count = bottom - Row + 1 };
    public Lines Columns => new() { of = this, Count = right - Column + 1 };
    public Range EntireColumn => this;
    public Range EntireRow => this;
    public Range SpecialCells(int type) => Program.Is("hidden rows") ? Item(1, 1) : this;
    public Items<Range> Areas => new(new[] { this });
    public Font Font => Worksheet.look.Font;
    public Look Interior => Worksheet.look;
    public Look Borders => Worksheet.look;
    public bool AutoFit() => Worksheet.look.isFitted = true;
    public Range Item(int y, int x) => Worksheet.At(Row + y - 1, Column + x - 1, Row + y - 1, Column + x - 1);
    public System.Collections.IEnumerator GetEnumerator() => Places.Select(at => Worksheet.Cells.Item(at.y, at.x)).GetEnumerator();

    IEnumerable<(int y, int x)> Places =>
      from y in Enumerable.Range(Row, Rows.Count) from x in Enumerable.Range(Column, Columns.Count) select (y, x);
    Cell CellAt((int, int) place) => Worksheet.cells.GetValueOrDefault(place) ?? new Cell();
    void Edit(Action<Cell, int, int> edit) {
      foreach (var (y, x) in Places) edit(Worksheet.cells[(y, x)] = CellAt((y, x)), y - Row, x - Column);
    }

    /// One cell gives its value, and several an array that counts from 1.
    protected object Grid(Func<Cell, object> read) {
      if (Row == bottom && Column == right) return read(CellAt((Row, Column)));
      var grid = Array.CreateInstance(typeof(object), new[] { Rows.Count, Columns.Count }, new[] { 1, 1 });
      foreach (var (y, x) in Places) grid.SetValue(read(CellAt((y, x))), y - Row + 1, x - Column + 1);
      return grid;
    }

    /// Text is read as if it were typed.
    static object Typed(object value) => value switch {
      string text when text.StartsWith('\'') => text[1..],
      string text when text.StartsWith('=') => throw new COMException("Text became a formula."),
      string text => double.TryParse(text, out var number) ? number : text,
      null or double or bool => value,
      _ => throw new COMException($"A cell cannot hold a {value.GetType()}."),
    };

    public object Value2 {
      get => Grid(cell => cell.value);
      set => Edit((cell, y, x) => (cell.formula, cell.value) = (null, Typed(value is object[,] grid ? grid[y, x] : value)));
    }
    public object Value(int type) => Grid(cell => cell.format switch {
      "yyyy-mm-dd" or "hh:mm" => DateTime.FromOADate((double)cell.value),
      "$0.00" => Math.Round((decimal)(double)cell.value, 4),
      _ => cell.value,
    });
    public string NumberFormat {
      set => Edit((cell, _, _) => cell.format = value.StartsWith("[[") ? throw new COMException("Ungültiges Format: " + value) : value);
    }

    /// Nothing is worked out: a formula gives 1, unless it divides by zero.
    protected void SetFormula(string text) =>
      Edit((cell, _, _) => (cell.formula, cell.value) = (text, text.EndsWith("/0") ? DivisionByZero : (object)1.0));
    public object Formula {
      get => Grid(cell => cell.formula ?? $"{cell.value}");
      set => SetFormula(((string)value).Insert(1, "@"));
    }
    public object HasFormula =>
      Places.Select(at => CellAt(at).formula != null).Distinct().ToArray() is [var all] ? all : DBNull.Value;

    public bool Cut() { Worksheet.cut = this; return true; }
    public bool Insert(int shift) {
      var (cut, order) = (Worksheet.cut, Enumerable.Range(1, Worksheet.UsedRange.right).ToList());
      order.RemoveRange(cut.Column - 1, cut.Columns.Count);
      order.InsertRange(Column - 1, Enumerable.Range(cut.Column, cut.Columns.Count));
      Worksheet.cells = Worksheet.cells.ToDictionary(each => (each.Key.Item1, order.IndexOf(each.Key.Item2) + 1), each => each.Value);
      return true;
    }

    internal void SortRows(List<(int column, int order)> keys) {
      var rows = Enumerable.Range(Row, Rows.Count).ToList();
      rows.Sort((a, b) => keys
        .Select(key => Comparer<object>.Default.Compare(CellAt((a, key.column)).value, CellAt((b, key.column)).value) * (3 - 2 * key.order))
        .FirstOrDefault(sign => sign != 0));
      var moved = Places.ToDictionary(at => at, at => CellAt((rows[at.y - Row], at.x)));
      foreach (var (place, cell) in moved) Worksheet.cells[place] = cell;
    }
  }

  public class DynamicRange : Range {
    public object Formula2 { get => Formula; set => SetFormula((string)value); }
  }

  /// It begins as a user's earlier sort has left it.
  public class Sort {
    readonly List<(int, int)> keys = new() { (1, 2) };
    Range range;
    public int Header = 1, Orientation = 2;
    public bool MatchCase = true;
    public Sort SortFields => this;
    public void Clear() => keys.Clear();
    public object Add(Range key, int on, int order) { keys.Add((key.Column, order)); return key; }
    public void SetRange(Range cells) => range = cells;
    public void Apply() {
      if ((Header, Orientation, MatchCase) != (2, 1, false)) throw new COMException("An earlier sort's options were used.");
      range.SortRows(keys);
    }
  }
}
