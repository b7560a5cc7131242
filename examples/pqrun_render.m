function w = pqrun_render(sequence, varargin)
% PQRUN_RENDER  The waveforms of a Pulseq file, or of a sequence object of the toolbox.
%
%   w = pqrun_render('gre.seq');
%   w = pqrun_render(seq, '--corners', '--set', 'TR=20ms', '--to', '0.1s');
%   plot(w.gx_t, w.gx)
%
% Further arguments are options of 'pqrun render', which must be on the PATH.
% docs/formats.md lists the fields of w. It works in MATLAB and in Octave.

folder = tempname();
mkdir(folder);
cleanup = onCleanup(@() remove(folder));
if isobject(sequence) && ~isstring(sequence)
    file = fullfile(folder, 'sequence.seq');
    write(sequence, file);
else
    file = char(sequence);
end

out = fullfile(folder, 'waveforms.mat');
words = cellfun(@quoted, [varargin, {'--out', out, '--', file}], 'UniformOutput', false);
[status, messages] = system(['pqrun render ', strjoin(words, ' '), ' 2>&1']);
if status ~= 0
    error('pqrun:refused', '%s', strtrim(messages));
elseif ~isempty(strtrim(messages))
    warning('pqrun:warning', '%s', strtrim(messages));
end
w = load(out);
end

function word = quoted(word)
% Keeps the shell from reading a word as anything else.
if isnumeric(word)
    word = num2str(word, 17);
end
word = char(word);
if ~ispc()
    word = ['''', strrep(word, '''', '''\'''''), ''''];
elseif any(word == '"' | word == '%')
    error('pqrun:refused', 'the shell of Windows cannot take %s', word);
else
    word = ['"', word, '"'];
end
end

function remove(folder)
for entry = dir(folder)'
    if ~entry.isdir
        delete(fullfile(folder, entry.name));
    end
end
rmdir(folder);
end
