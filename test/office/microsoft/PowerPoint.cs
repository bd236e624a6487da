using System.Collections.Generic;
using System.IO;
using System.Linq;

namespace StandIn {
  public class PowerPoint : Program {
    public PowerPoint Presentations => this;
    public Presentation Add(int withWindow) => new();
    public Presentation Open(string file, int readOnly, int untitled, int withWindow) {
      var deck = new Presentation();
      foreach (var saved in Document.Read(file).GetProperty("slides").EnumerateArray())
        deck.Slides.Add(deck.Slides.Count + 1, saved.GetProperty("layout").GetInt32());
      return deck;
    }
  }

  public class Presentation : Document {
    public Slides Slides = new();
    public Items<object> Windows = new();
    public int CreateVideoStatus;
    protected override object State => new {
      slides = Slides.List.Select(slide => new { slide.layout, slide.RGB, texts = slide.Shapes.List.Select(shape => shape.TextRange.Text) }),
    };
    public void SaveCopyAs(string file, int format) => Write(file, format);
  }

  public class Slides : Items<Slide> {
    /// By PpSlideLayout: its placeholders. This template has a date ahead of the content.
    static readonly Dictionary<int, int[]> layouts = new() {
      [1] = new[] { 3, 4 }, [11] = new[] { 1 }, [12] = new int[0], [16] = new[] { 1, 16, 7 },
    };
    public Slide Add(int index, int layout) {
      all.Insert(index - 1, new Slide { deck = all, layout = layout, Shapes = new(layouts[layout]) });
      return Item(index);
    }
  }

  /// It also stands for its background's fill.
  public class Slide {
    internal List<Slide> deck;
    internal int layout;
    public Shapes Shapes;
    public int FollowMasterBackground = -1, RGB;
    public int SlideIndex => deck.IndexOf(this) + 1;
    public Slide Background => FollowMasterBackground == 0 ? this : null;
    public Slide Fill => this;
    public Slide ForeColor => this;
    public void Solid() {}
    public void Delete() => deck.Remove(this);
    public void Export(string file, string filter) => File.WriteAllText(file, $"{filter} of slide {SlideIndex}");
  }

  public class Shapes : Items<Shape> {
    public Shapes(int[] types) : base(types.Select(type => new Shape { PlaceholderFormat = new() { Type = type } })) {}
    public Shape Title => all[0];
    public Shapes Placeholders => this;
  }

  public class PlaceholderFormat { public int Type; }
  public class TextRange { public string Text = ""; }
  public class Shape {
    public int Type = 14, HasTextFrame = -1;
    public PlaceholderFormat PlaceholderFormat;
    public TextRange TextRange = new();
    public Shape TextFrame => this;
    public int HasText => TextRange.Text == "" ? 0 : -1;
  }
}
