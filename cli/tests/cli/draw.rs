//! `warpdevs draw`, and `warpdevs run --picture`.

use std::{
    fs::{self, File},
    io::BufReader,
};

use crate::program::Sandbox;

/// A 1 that moves one cell to the right every 100 ms.
const SHIFT: &str = "
    [top] components : row
    [row] type : cell  dim : (2,3)  delay : transport  defaultDelayTime : 1  border : wrapped
    neighbors : (0,-1) (0,0)  initialValue : 0  initialRowValue : 0 100  initialRowValue : 1 ???  localTransition : shift
    [shift] rule : { (0,-1) } 100 { t }";

fn shifting() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("shift.ma", SHIFT);
    sandbox
}

/// The colour of each pixel.
fn pixels(sandbox: &Sandbox, name: &str) -> Vec<[u8; 3]> {
    let mut decoder = png::Decoder::new(BufReader::new(File::open(sandbox.path(name)).unwrap()));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut bytes).unwrap();
    bytes.as_chunks().0.to_vec()
}

fn gif_frames(sandbox: &Sandbox, name: &str) -> usize {
    gif::DecodeOptions::new()
        .read_info(File::open(sandbox.path(name)).unwrap())
        .unwrap()
        .into_iter()
        .map(Result::unwrap)
        .count()
}

#[test]
fn text_frames_are_those_of_drawlog() {
    let frame = shifting().succeed("draw shift.ma --format text --from 0.1 --until 0.1 -w4 -p1").stdout;
    let expected = "Line : 1 - Time: 00:00:00:100:0\n        0   1   2 \n    +------------+\n   \
                    0| 0.0 1.0 0.0|\n   1|   ?   ?   ?|\n    +------------+\n\n";
    assert_eq!(frame, expected);
}

#[test]
fn without_a_step_there_is_one_frame_for_each_time_with_a_change() {
    let frames = shifting().succeed("draw shift.ma --format text --until 0.25 --bare -w1 -p0").stdout;
    assert_eq!(frames, "\n100\n???\n\n010\n???\n\n001\n???\n");
}

#[test]
fn a_log_gives_the_frames_of_its_run() {
    let sandbox = shifting();
    sandbox.succeed("run shift.ma --until 1 -l shift.log");
    let frames = |source: &str| sandbox.succeed(&format!("draw {source} --format csv --step 0.25")).stdout;
    let of_run = frames("shift.ma --until 1");
    assert!(
        of_run.starts_with("seconds,c0,c1,value\n0,0,0,1\n") && of_run.contains("\n0.25,0,2,1\n0.25,1,0,\n"),
        "{of_run}"
    );
    for source in ["shift.log", "-l shift.log", "shift.ma -l shift.log"] {
        assert_eq!(frames(source), of_run, "{source}");
    }
}

#[test]
fn a_classic_log_starts_from_the_initial_values_of_its_model() {
    let sandbox = shifting();
    sandbox.write("old.log", "Mensaje Y / 00:00:00:100 / row(0,1)(04) / out /      7.00000 para row(02)\n");
    assert_eq!(
        sandbox.succeed("draw shift.ma -l old.log --format text --bare -w1 -p0").stdout,
        "\n100\n???\n\n170\n???\n"
    );
}

#[test]
fn the_palette_beside_the_model_colours_the_cells() {
    let sandbox = shifting();
    sandbox.write("SHIFT.PAL", "VALIDSAVEDFILE\r\n1,2,3\r\n250,0,9\r\n0,0.5\r\n0.5,2\r\n");
    sandbox.succeed("draw shift.ma --until 0.2 -o frames/");
    assert_eq!(fs::read_dir(sandbox.path("frames")).unwrap().count(), 3);
    let [first, last] = ["frames/0000.png", "frames/0002.png"].map(|name| pixels(&sandbox, name));
    let start = |pixels: &[[u8; 3]], colour| pixels.iter().position(|&pixel| pixel == colour).unwrap();
    assert!(start(&first, [250, 0, 9]) < start(&first, [1, 2, 3]));
    assert!(start(&last, [250, 0, 9]) > start(&last, [1, 2, 3]));
    assert!(sandbox.succeed("draw shift.ma --until 0").stdout.contains("\x1b[38;2;250;0;9m"));
}

#[test]
fn a_run_that_never_ends_is_cut_off_and_thinned_out() {
    let sandbox = shifting();
    assert!(sandbox.succeed("draw shift.ma -o a.gif --frames 20").stderr.contains("cut off"));
    assert!((10..=20).contains(&gif_frames(&sandbox, "a.gif")));
}

#[test]
fn a_parallel_run_leaves_the_picture_that_draw_makes() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run heat --until 30 --workers 2 --tile 10 --picture run.gif");
    sandbox.succeed("draw heat --until 30 -o draw.gif");
    assert!(gif_frames(&sandbox, "run.gif") > 3);
    assert_eq!(fs::read(sandbox.path("run.gif")).unwrap(), fs::read(sandbox.path("draw.gif")).unwrap());
}

#[test]
fn a_layer_and_a_port_can_be_chosen() {
    let sandbox = Sandbox::new();
    let model = SHIFT
        .replace("(2,3)", "(1,1,3) neighborPorts : a b")
        .replace("(0,-1) (0,0)", "(0,0,0)")
        .replace("initialRowValue", "x");
    sandbox.write("a.ma", model.replace("(0,-1)", "~a := 5; ~b := cellPos(2);"));
    assert_eq!(
        sandbox.succeed("draw a.ma --format csv --from 1 -n b --layer 2").stdout,
        "seconds,c0,c1,c2,value\n1,0,0,2,2\n"
    );
    assert!(sandbox.succeed("draw a.ma -t 1 -o a.png").stderr.contains("the port drawn is a; `draw --port` takes any"));
    sandbox.fail("draw a.ma -n c", 2, &["no port `c`", "out, a, b"]);
    sandbox.fail("draw a.ma --layer 3", 2, &["no layer 3"]);
    sandbox.fail("draw a.ma -c other", 2, &["no space `other`", "row"]);
}

#[test]
fn a_picture_shows_the_port_that_changes_most() {
    let sandbox = Sandbox::new();
    let model = SHIFT.replace("(2,3)", "(2,3) neighborPorts : flag count").replace("initialRowValue", "x");
    sandbox.write("a.ma", model.replace("{ (0,-1) }", "{ ~flag := 1; ~count := (0,0)~count + 1; }"));
    sandbox.succeed("run a.ma -t 1 -l a.log");
    for source in ["a.ma -t 1", "a.ma", "a.log"] {
        assert!(sandbox.succeed(&format!("draw {source} -o a.png")).stderr.contains("drawn is count;"), "{source}");
    }
    assert!(sandbox.succeed("draw a.ma -t 1 --format csv").stderr.contains("drawn is flag;"));
}

#[test]
fn what_cannot_be_drawn_is_refused_and_no_input_is_overwritten() {
    let sandbox = shifting();
    sandbox.fail("draw phold", 1, &["no cells"]);
    sandbox.fail("run phold --picture a.gif", 2, &["no cell space"]);
    sandbox.fail("draw shift.ma -o shift.jpg", 2, &["shift.jpg", "--format"]);
    sandbox.fail("draw shift.ma -o shift.ma --format text", 1, &["is an input"]);
    sandbox.fail("run shift.ma --picture no/folder.gif", 1, &["cannot write no/folder.gif"]);
    sandbox.write("bad.pal", "[0;0,5] 1 2 3");
    sandbox.fail("draw shift.ma --palette bad.pal", 1, &["bad.pal:1:2", "commas"]);
    sandbox.write("huge.log", "Mensaje Y / 0:0:0:1 / row(999999,999999)(04) / out / 1 para row(02)\n");
    sandbox.fail("draw huge.log", 1, &["huge.log:1"]);
    assert_eq!(sandbox.read("shift.ma"), SHIFT);
}

#[test]
fn the_palette_beside_a_model_and_the_files_of_an_index_are_inputs_too() {
    let sandbox = shifting();
    sandbox.write("shift.pal", "[0;2] 1 2 3");
    sandbox.fail("draw shift.ma -t 1 --format png -o shift.pal", 1, &["shift.pal is an input"]);
    sandbox.fail("run shift.ma -t 1 -l shift.pal --picture a.png", 1, &["shift.pal is an input"]);
    sandbox.succeed("run shift.ma -t 1 -l a.log01");
    sandbox.write("a.log", "[logfiles]\nrow : a.log01\n");
    sandbox.fail("draw a.log --format csv -o a.log01", 1, &["a.log01 is an input"]);
}

#[test]
fn a_log_is_drawn_without_the_atomic_types_of_its_model() {
    let sandbox = shifting();
    sandbox.succeed("run shift.ma -t 1 -l a.log");
    sandbox.write("ported.ma", SHIFT.replace("components : row", "components : row s@Shocker  out : o  link : o@s o"));
    sandbox.fail("draw ported.ma -t 1 --format csv", 1, &["no atomic type `Shocker`"]);
    let frames = |model| sandbox.succeed(&format!("draw {model} -l a.log --format csv")).stdout;
    assert_eq!(frames("ported.ma"), frames("shift.ma"));
}
